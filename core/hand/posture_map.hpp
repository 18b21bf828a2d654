#pragma once

#include "core/hand/synergies.hpp"

namespace myoloop {

namespace v1 {
class ControlDescription;
}

/// Writes the posture map, and a reach for each grasp in which it can hold and release all the standard objects.
/// The movements are left to the caller.
void describe_posture_map(const Synergies& synergies, v1::ControlDescription& description);

}  // namespace myoloop
