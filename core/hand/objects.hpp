#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "core/hand/intent.hpp"

namespace myoloop {

namespace v1 {
class GraspObject;
}

enum class GraspType { kPower, kPrecision, kLateral };

/// "power", "precision" or "lateral"; anything else is an error.
GraspType grasp_type_named(std::string_view name);

/// The closure at which each fingertip meets an object; above 1 for one that never does.
using Contacts = std::array<float, kFingertips>;
inline constexpr Contacts kNoContacts{2, 2, 2, 2, 2};

/// Where the simulated hand meets an object. Throws unless it has a grasp type and a size that the hand can span.
Contacts contacts_with(const v1::GraspObject& object);

/// Whether the thumb is turned the right way for this type of grasp.
bool thumb_suits(GraspType type, const Posture& posture);

/// The simulated hand's posture when it holds the object firmly.
Posture holding_posture(const v1::GraspObject& object);

/// The 20 objects of Table 1 in Matrone et al. (2012), each sized where it is held.
std::vector<v1::GraspObject> standard_objects();

}  // namespace myoloop
