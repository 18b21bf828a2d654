#pragma once

#include <atomic>
#include <functional>
#include <thread>

#include "device_daemon/loop/control_loop.hpp"
#include "device_daemon/loop/mailbox.hpp"

namespace myoloop {

/// Owns the control loop and its thread. Any thread may call it.
class LoopThread {
 public:
  /// With `realtime`, asks for SCHED_FIFO and locked memory, and runs without them if refused.
  LoopThread(Rig& rig, Taps& taps, bool realtime);
  /// Interrupts any trial, and leaves the hand holding and the tactors retracted.
  ~LoopThread();

  /// Runs `action` on the loop's thread between two blocks, and waits for it. It must not allocate, block or throw.
  void call(const std::function<void(ControlLoop&)>& action);
  /// Makes the loop let go of what adaptation lent it. It never gives up, since the caller is about to free that.
  void stop_adapting();
  LoopSnapshot snapshot();
  /// Takes effect before the next block, ahead of any waiting call, and returns once it has.
  void set_stopped(bool stopped);

  bool realtime_scheduling() const { return realtime_scheduling_; }
  bool memory_locked() const { return memory_locked_; }

 private:
  void run(const std::stop_token& stop);

  Taps& taps_;
  bool accelerated_;
  ControlLoop loop_;
  Mailbox mailbox_;
  std::atomic<bool> stop_wanted_ = false;
  bool realtime_scheduling_ = false;
  bool memory_locked_ = false;
  std::jthread thread_;
};

}  // namespace myoloop
