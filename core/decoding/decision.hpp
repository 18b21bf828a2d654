#pragma once

#include <array>
#include <bitset>
#include <optional>

#include "core/hand/intent.hpp"
#include "core/limits.hpp"

namespace myoloop {

inline constexpr int kNoClass = -1;

/// What a decoder made of one window. Classes and targets are indexes into the model's names.
struct Decision {
  /// From this window alone.
  int raw_class = kNoClass;
  /// After vote and rejection.
  int decided_class = kNoClass;
  float confidence = 0;
  bool rejected = false;
  /// Of the class probabilities, as a fraction of the most that it could be.
  float entropy = 0;
  /// The intent was withheld.
  bool suspended = false;
  std::bitset<kMaxChannels> failed_channels;
  /// 0 at rest, 1 at full speed.
  float strength = 0;
  std::array<float, kMaxTargets> targets{};
  std::optional<std::array<float, 2>> cursor;
  Intent intent;
};

}  // namespace myoloop
