#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace myoloop {

/// The value whose rank is nearest `share` of the way from the least to the greatest. There must be one.
inline double ranked_value(std::vector<double> values, double share) {
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

}  // namespace myoloop
