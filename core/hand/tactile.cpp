#include "core/hand/tactile.hpp"

#include <algorithm>
#include <cmath>

namespace myoloop {

TactileLevels tactile_levels(const FingertipForces& forces_n, const TactileLevels& shown, const TactileScale& scale) {
  const float level_n = (scale.full_scale_n - scale.threshold_n) / (kTactileLevels - 1);
  const auto level_of = [&](float force_n) {
    const float level = std::floor(1 + (force_n - scale.threshold_n) / level_n);
    return static_cast<std::uint8_t>(std::clamp<float>(level, 0, kTactileLevels));
  };
  TactileLevels levels{};
  for (std::size_t finger = 0; finger < kFingertips; ++finger) {
    const float force_n = forces_n[finger];
    // Well below the threshold the tactor retracts, however wide the hysteresis.
    if (std::isfinite(force_n) && force_n > scale.threshold_n / 2) {
      levels[finger] = std::clamp(shown[finger], level_of(force_n), level_of(force_n + scale.hysteresis * level_n));
    }
  }
  return levels;
}

TactileDisplacements tactile_displacements(const TactileLevels& levels, const TactileRanges& ranges) {
  TactileDisplacements displacements{};
  for (std::size_t site = 0; site < kFingertips; ++site) {
    if (levels[site] > 0) {
      const float share = static_cast<float>(levels[site] - 1) / (kTactileLevels - 1);
      displacements[site] = std::lerp(ranges[site].faintest, ranges[site].strongest, share);
    }
  }
  return displacements;
}

}  // namespace myoloop
