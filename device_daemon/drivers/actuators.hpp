#pragma once

#include "core/hand/hand_layout.hpp"
#include "core/hand/objects.hpp"
#include "core/hand/tactile.hpp"

// Only the loop's thread calls these drivers, apart from their constant members; no call may block, allocate or log.

namespace myoloop {

class HandDriver {
 public:
  virtual ~HandDriver() = default;
  virtual const HandLayout& layout() const = 0;
  virtual bool simulated() const = 0;
  /// The latest measurements. `elapsed_s` is the signal's time since the last call, which a simulation runs on.
  virtual HandReading read(float elapsed_s) = 0;
  /// Positions from the safety stage, each 0 to 1.
  virtual void command(const MotorValues& positions) = 0;
  /// Puts an object in a simulated hand.
  virtual void place(const Contacts& /*contacts*/) {}
};

class TactileDriver {
 public:
  virtual ~TactileDriver() = default;
  virtual bool simulated() const = 0;
  /// Fractions of each tactor's travel; 0 is retracted.
  virtual void show(const TactileDisplacements& displacements) = 0;
};

}  // namespace myoloop
