#pragma once

#include <vector>

#include "core/statistics/order.hpp"

namespace myoloop {

struct Extremes {
  double low = 0;
  double high = 0;

  double span() const { return high - low; }
};

/// The range of `values`, which must not be empty, without the share `trim` (under a half) at each end.
inline Extremes robust_extremes(const std::vector<double>& values, double trim) {
  return {ranked_value(values, trim), ranked_value(values, 1 - trim)};
}

}  // namespace myoloop
