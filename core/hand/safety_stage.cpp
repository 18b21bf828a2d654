#include "core/hand/safety_stage.hpp"

#include <algorithm>
#include <cmath>

namespace myoloop {
namespace {

// A finger that feels more than this share of the hand's most force is touching something.
constexpr float kTouching = 0.02F;
// While touching, a finger moves at this many ranges a second for each unit of force error.
constexpr float kForceGain = 1;
// A command never runs further ahead of a blocked motor than this, so that freeing it causes no leap.
constexpr float kMaxLead = 0.15F;
// A pause in the loop must not be made up for in one stride.
constexpr float kLongestStrideS = 0.05F;

float fraction(float value) { return std::isfinite(value) ? std::clamp(value, 0.0F, 1.0F) : 0; }

}  // namespace

MotorGoal goal_for(const Intent& intent, const HandLayout& layout) {
  return {layout.to_motors(intent.target), intent.speed, intent.grip_force, intent.regulate_force};
}

void SafetyStage::hold_at(const HandReading& reading) {
  for (std::size_t motor = 0; motor < layout_.motors.size(); ++motor) {
    if (std::isfinite(reading.positions[motor])) {
      commands_[motor] = fraction(reading.positions[motor]);
    }
  }
}

void SafetyStage::step(const MotorGoal& goal, const HandReading& reading, float elapsed_s) {
  const float stride_s = std::min(fraction(elapsed_s), kLongestStrideS);
  for (std::size_t motor = 0; motor < layout_.motors.size(); ++motor) {
    const float position = reading.positions[motor];
    if (!std::isfinite(goal.positions[motor]) || !std::isfinite(position)) {
      continue;
    }
    float& command = commands_[motor];
    const bool only_loosens = goal.regulate_force && goal.speed == 0;
    const float reach = (only_loosens ? 1 : fraction(goal.speed)) * layout_.motors[motor].max_speed * stride_s;
    float move = only_loosens ? 0 : fraction(goal.positions[motor]) - command;

    const float force = layout_.force_on(motor, reading.forces_n) / layout_.max_force_n;
    if (std::isnan(force)) {
      // With a failed sensor nothing would limit the grip, but the wearer must still be able to let go.
      move = std::min(move, 0.0F);
    } else if (force > kTouching) {
      const float correction = kForceGain * (fraction(goal.grip_force) - force) * stride_s;
      move = std::min(move, goal.regulate_force ? correction : std::max(correction, 0.0F));
    }
    move =
        std::clamp(move, std::min(position - kMaxLead - command, 0.0F), std::max(position + kMaxLead - command, 0.0F));
    command = fraction(command + std::clamp(move, -reach, reach));
  }
}

}  // namespace myoloop
