#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "core/hand/intent.hpp"

namespace myoloop {

/// The names of the hand's axes. Fingertip n is called kAxisNames[kThumb + n].
inline constexpr std::array<std::string_view, kAxisCount> kAxisNames{"thumb_opposition", "thumb", "index",
                                                                     "middle",           "ring",  "little"};

/// The joints of an 18-sensor CyberGlove, in its order.
inline constexpr auto kGloveJoints = std::to_array<std::string_view>({
    "angle_thumb_rot",
    "angle_thumb_mcp",
    "angle_thumb_ip",
    "angle_thumb_abd",
    "angle_index_mcp",
    "angle_index_pip",
    "angle_middle_mcp",
    "angle_middle_pip",
    "angle_middle_abd",
    "angle_ring_mcp",
    "angle_ring_pip",
    "angle_ring_abd",
    "angle_little_mcp",
    "angle_little_pip",
    "angle_little_abd",
    "angle_palm_arch",
    "angle_wrist_flexion",
    "angle_wrist_deviation",
});

/// The axis that a joint or a column such as "angle_index_pip" or "thumb" belongs to. The spread of the fingers,
/// the palm and the wrist belong to none.
std::optional<Axis> axis_of_joint(std::string_view name);

/// The fingertip, from 0, that "thumb" to "little" names.
std::optional<std::size_t> fingertip_named(std::string_view name);

}  // namespace myoloop
