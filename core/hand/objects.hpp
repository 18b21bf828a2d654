#pragma once

#include <array>
#include <string_view>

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

}  // namespace myoloop
