#pragma once

#include <algorithm>
#include <atomic>
#include <deque>
#include <thread>

#include "tests/emulators/wire.hpp"

namespace myoloop::test {

/// What the emulated hands and the Maestro share. Any thread may call their public members.
/// They have their own power, so unplugging the wire resets nothing.
class EmulatedActuator {
 public:
  virtual ~EmulatedActuator() = default;

  Wire& wire() { return wire_; }
  /// Packets that the real device would have dropped or misread.
  int violations() const { return violations_; }
  /// Requests answered so far.
  int replies() const { return replies_; }

  using Clock = std::chrono::steady_clock;
  /// When each piece of what it has received came, by its own clock.
  std::vector<Clock::time_point> arrivals() const {
    const std::lock_guard lock(mutex_);
    return {arrivals_.begin(), arrivals_.end()};
  }

 protected:
  explicit EmulatedActuator(std::filesystem::path path) : wire_(std::move(path)) {}

  // Both are called with the mutex held.
  virtual void take(std::uint8_t byte) = 0;
  virtual void advance(double elapsed_s) = 0;

  void reply(const Bytes& bytes) {
    outgoing_.insert(outgoing_.end(), bytes.begin(), bytes.end());
    ++replies_;
  }

  /// For the emulator's last member.
  std::jthread serve() {
    return std::jthread([this](const std::stop_token& stop) {
      for (auto before = Clock::now(); !stop.stop_requested();) {
        const Bytes bytes = wire_.receive(std::chrono::milliseconds(4));
        const auto now = Clock::now();
        {
          const std::lock_guard lock(mutex_);
          if (!bytes.empty()) {
            arrivals_.push_back(now);
          }
          // Time in which this thread was not run is mostly skipped, since the device could not listen either.
          advance(std::min(std::chrono::duration<double>(now - before).count(), 0.01));
          std::ranges::for_each(bytes, [this](std::uint8_t byte) { take(byte); });
        }
        before = now;
        if (!outgoing_.empty()) {
          wire_.send(outgoing_);
          outgoing_.clear();
        }
      }
    });
  }

  mutable std::mutex mutex_;
  std::atomic<int> violations_ = 0;

 private:
  Wire wire_;
  Bytes outgoing_;
  std::deque<Clock::time_point> arrivals_;
  std::atomic<int> replies_ = 0;
};

/// A hand whose motors are numbered as in its protocol.
class EmulatedHand : public EmulatedActuator {
 public:
  /// From 0 (open) to 1 (closed, or opposed).
  double position(std::size_t motor) const {
    const std::lock_guard lock(mutex_);
    return positions_.at(motor);
  }
  /// The last position commanded for each motor, in the protocol's counts; empty before the first.
  std::vector<int> targets() const {
    const std::lock_guard lock(mutex_);
    return targets_;
  }
  /// The fingers meet a soft object at `closure`, and can squeeze it by kSqueeze. 1 takes it away.
  void hold_object(double closure) { object_ = closure; }
  /// Puts every motor there at once, as if it had been left so.
  void place(double position) {
    const std::lock_guard lock(mutex_);
    std::ranges::fill(positions_, position);
  }

  static constexpr double kSqueeze = 0.3;

 protected:
  EmulatedHand(std::filesystem::path path, std::size_t motors, std::size_t opposition)
      : EmulatedActuator(std::move(path)), positions_(motors), opposition_(opposition) {}

  /// From 0 (untouched) to 1 (blocked).
  double squeeze(std::size_t motor) const {
    return motor == opposition_ ? 0 : std::clamp((positions_[motor] - object_) / kSqueeze, 0.0, 1.0);
  }
  void move_toward(std::size_t motor, double goal, double reach) {
    double& position = positions_[motor];
    const double most = motor == opposition_ ? 1 : std::min(std::max(object_ + kSqueeze, position), 1.0);
    position = std::clamp(position + std::clamp(goal - position, -reach, reach), 0.0, most);
  }

  std::vector<double> positions_;
  std::vector<int> targets_;

 private:
  std::size_t opposition_;
  std::atomic<double> object_ = 1;
};

}  // namespace myoloop::test
