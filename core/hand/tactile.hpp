#pragma once

#include <array>
#include <cstdint>

#include "core/hand/hand_layout.hpp"

namespace myoloop {

inline constexpr int kTactileLevels = 10;

/// A level for each fingertip, from 0 (retracted) to kTactileLevels.
using TactileLevels = std::array<std::uint8_t, kFingertips>;

struct TactileScale {
  /// The force that gives level 1.
  float threshold_n = 0.3F;
  /// The force that gives the top level.
  float full_scale_n = 10;
  /// Share of a level by which the force must fall back before the level does, so that a tactor does not chatter.
  float hysteresis = 0.25F;
};

/// The levels for `forces_n`, given those now shown.
TactileLevels tactile_levels(const FingertipForces& forces_n, const TactileLevels& shown, const TactileScale& scale);

/// What one site on the skin can feel, as fractions of its tactor's travel. The default is gentle.
struct TactileRange {
  float faintest = 0.1F;
  float strongest = 0.5F;
};
using TactileRanges = std::array<TactileRange, kFingertips>;
using TactileDisplacements = std::array<float, kFingertips>;

/// Spreads the levels evenly from each site's faintest press to its strongest. Level 0 is retracted.
TactileDisplacements tactile_displacements(const TactileLevels& levels, const TactileRanges& ranges);

}  // namespace myoloop
