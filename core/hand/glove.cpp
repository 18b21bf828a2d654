#include "core/hand/glove.hpp"

#include <algorithm>

namespace myoloop {

std::optional<Axis> axis_of_joint(std::string_view name) {
  const auto mentions = [&](std::string_view word) { return name.find(word) != std::string_view::npos; };
  if (mentions("abd")) {
    return std::nullopt;
  }
  if (mentions("thumb") && (mentions("rot") || mentions("opp"))) {
    return kThumbOpposition;
  }
  for (std::size_t axis = kThumb; axis < kAxisCount; ++axis) {
    if (mentions(kAxisNames[axis])) {
      return static_cast<Axis>(axis);
    }
  }
  return mentions("pink") ? std::optional(kLittle) : std::nullopt;
}

std::optional<std::size_t> fingertip_named(std::string_view name) {
  const auto* found = std::find(kAxisNames.begin() + kThumb, kAxisNames.end(), name);
  return found == kAxisNames.end() ? std::nullopt : std::optional<std::size_t>(found - kAxisNames.begin() - kThumb);
}

}  // namespace myoloop
