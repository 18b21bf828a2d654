#pragma once

#include <array>
#include <bitset>
#include <string>
#include <vector>

#include "core/hand/intent.hpp"

namespace myoloop {

namespace v1 {
class HandDescription;
}

inline constexpr std::size_t kMaxMotors = kAxisCount;

/// A value for each motor; those past the hand's last motor are unused.
using MotorValues = std::array<float, kMaxMotors>;
/// Newtons at each fingertip, from the thumb.
using FingertipForces = std::array<float, kFingertips>;

struct HandReading {
  MotorValues positions{};
  FingertipForces forces_n{};
};

struct MotorLayout {
  std::string name;
  std::bitset<kAxisCount> axes;
  /// Full ranges a second.
  float max_speed = 1;
};

/// Which motors a hand has and what each moves.
struct HandLayout {
  std::string name;
  std::vector<MotorLayout> motors;
  float max_force_n = 0;

  /// A motor that moves several axes takes their mean.
  MotorValues to_motors(const Posture& posture) const;
  Posture to_posture(const MotorValues& positions) const;
  /// The most force on any fingertip that `motor` moves; NaN if one of them is not finite.
  float force_on(std::size_t motor, const FingertipForces& forces_n) const;
  v1::HandDescription describe() const;
};

/// "cyberhand" (six motors) or "smarthand" (four).
HandLayout hand_layout(const std::string& name);

}  // namespace myoloop
