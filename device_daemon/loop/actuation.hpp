#pragma once

#include <cstdint>
#include <optional>

#include "core/hand/safety_stage.hpp"
#include "device_daemon/loop/touch.hpp"

namespace myoloop {

struct DirectCommand {
  MotorGoal goal;
  std::uint64_t expiry_sample = 0;
};

/// The hand and touch half of the loop: chooses what governs the hand, passes it through the safety stage, and
/// turns fingertip force into tactor levels. It belongs to the loop's thread.
class Actuation {
 public:
  explicit Actuation(Rig& rig);

  /// Runs the hand on by `elapsed_s`, up to `sample`.
  void step(std::uint64_t sample, float elapsed_s);

  void follow(const Intent& intent) { decoded_ = goal_for(intent, hand_.layout()); }
  void command(const DirectCommand& direct) { direct_ = direct; }
  /// A trial takes the hand to a posture in place of the decoder, until it gives none.
  void pose(const std::optional<Posture>& posture);
  /// Drops the intent and any direct command, and stops where the hand is.
  void hold();
  /// While stopped, the hand holds and the tactors are retracted.
  void set_stopped(bool stopped);

  bool stopped() const { return stopped_; }
  bool commanded() const { return direct_.has_value(); }
  const HandReading& reading() const { return reading_; }
  const MotorValues& commands() const { return safety_.commands(); }
  Touch& touch() { return touch_; }
  const Touch& touch() const { return touch_; }

 private:
  HandDriver& hand_;
  Touch touch_;
  SafetyStage safety_;
  MotorGoal decoded_;
  std::optional<MotorGoal> posed_;
  std::optional<DirectCommand> direct_;
  bool stopped_ = false;
  HandReading reading_;
};

}  // namespace myoloop
