#pragma once

#include <optional>
#include <string>
#include <vector>

namespace myoloop {

struct CurvePoint {
  /// The attempt or the day.
  double x = 0;
  double y = 0;
};

/// y = plateau + (start - plateau) * exp(-(x - first) / time_constant).
struct CurveFit {
  double first = 0;
  double last = 0;
  /// Of the least-squares line. There is none when `first` is `last`.
  std::optional<double> slope;
  /// Why the data determine no curve, in words. The numbers below then mean nothing.
  std::string problem;
  double start = 0;
  double plateau = 0;
  double time_constant = 0;
  double r_squared = 0;
};

/// Least squares, for values that fall or rise toward a plateau. It needs no first guess.
CurveFit fit_learning_curve(const std::vector<CurvePoint>& points);

}  // namespace myoloop
