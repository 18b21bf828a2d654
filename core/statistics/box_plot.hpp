#pragma once

#include <optional>
#include <vector>

namespace myoloop {

/// Tukey's summary, with quantiles interpolated linearly as by NumPy's default.
struct BoxPlot {
  double mean = 0;
  /// With n - 1, so one value has none.
  std::optional<double> standard_deviation;
  double lower_quartile = 0;
  double median = 0;
  double upper_quartile = 0;
  /// The furthest values within 1.5 interquartile ranges of the box, but never inside it.
  double lower_whisker = 0;
  double upper_whisker = 0;
  /// Ascending.
  std::vector<double> outliers;
};

/// Needs at least one value. Their order changes no bit of the answer, so equal samples tie.
BoxPlot box_plot(std::vector<double> values);

}  // namespace myoloop
