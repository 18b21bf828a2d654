#pragma once

#include "core/hand/hand_layout.hpp"

namespace myoloop {

/// An intent, or a direct command, on one hand's motors. The default holds still.
struct MotorGoal {
  MotorValues positions{};
  /// Fraction of top speed; 0 holds.
  float speed = 0;
  /// Fraction of the hand's most force.
  float grip_force = 0;
  bool regulate_force = false;
};

MotorGoal goal_for(const Intent& intent, const HandLayout& layout);

/// The one way to a hand's driver. Whatever the goal, commands are finite, in range, no faster than the motors'
/// top speed, and stop closing at the force allowed.
class SafetyStage {
 public:
  explicit SafetyStage(HandLayout layout) : layout_(std::move(layout)) {}

  /// Commands the hand to stay where it is, so that control starts or resumes with no jump.
  void hold_at(const HandReading& reading);
  /// Moves the commands toward `goal` by what `elapsed_s` allows.
  void step(const MotorGoal& goal, const HandReading& reading, float elapsed_s);
  const MotorValues& commands() const { return commands_; }

 private:
  HandLayout layout_;
  MotorValues commands_{};
};

}  // namespace myoloop
