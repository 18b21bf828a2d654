#pragma once

#include "core/hand/hand_layout.hpp"

namespace myoloop {

namespace v1 {
class ControlDescription;
}

/// Throws, naming the grasp and the digit, unless the hand can take every grasp that the model makes.
void check_hand_suits(const v1::ControlDescription& control, const HandLayout& hand);

}  // namespace myoloop
