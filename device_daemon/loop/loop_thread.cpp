#include "device_daemon/loop/loop_thread.hpp"

#include <pthread.h>

#include "device_daemon/log.hpp"
#include "device_daemon/realtime.hpp"
#include "proto/support/error.hpp"

namespace myoloop {

// An accelerated source may never let the loop sleep, and at real-time priority it would starve its own consumers.
LoopThread::LoopThread(Rig& rig, Taps& taps, const Options& options)
    : rig_(rig),
      taps_(taps),
      accelerated_(rig.source->info().speed > 1),
      loop_(rig, taps),
      watchdog_(options.watchdog, options.realtime && !accelerated_, [this, tell = options.on_stall] {
        const std::string reason = "the watchdog stopped the hand, because the control loop stalled";
        halt(reason);
        tell(reason);
      }) {
  loop_.set_limits(options.limits);
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
  pthread_setname_np(thread_.native_handle(), "myoloop-loop");
  if (options.realtime && !accelerated_) {
    realtime_scheduling_ = ask_for_realtime(thread_, Priority::kLoop);
    memory_locked_ = lock_memory();
  }
}

LoopThread::~LoopThread() = default;

void LoopThread::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    watchdog_.beat();
    mailbox_.serve();
    obey_stop();
    // Signal that runs faster than time can wait for its consumers, so speed never costs a sample.
    if (accelerated_ && taps_.hurry_readers()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    } else {
      loop_.tick();
    }
  }
  loop_.end_trial(v1::TRIAL_STATE_INTERRUPTED);
  loop_.set_stopped(true);
}

void LoopThread::call(const std::function<void(ControlLoop&)>& action) {
  mailbox_.call([&] {
    obey_stop();
    action(loop_);
  });
}

void LoopThread::stop_adapting() {
  while (true) {
    try {
      call([](ControlLoop& loop) { loop.stop_adapting(); });
      return;
    } catch (const Error& error) {
      log_error(error.what());
    }
  }
}

LoopSnapshot LoopThread::snapshot() {
  LoopSnapshot taken;
  const bool stalled = watchdog_.stalled();
  if (!stalled) {
    call([&](const ControlLoop& loop) { taken = loop.snapshot(); });
  }
  const std::lock_guard lock(mutex_);
  if (stalled) {
    last_snapshot_.state = v1::CONTROL_STATE_STOPPED;
  } else {
    last_snapshot_ = taken;
  }
  return last_snapshot_;
}

void LoopThread::obey_stop() {
  if (stop_wanted_.exchange(false)) {
    loop_.set_stopped(true);
  }
}

void LoopThread::halt(const std::string& reason) {
  {
    const std::lock_guard lock(mutex_);
    stop_reason_ = reason;
  }
  // The flag is raised last: by the time that the loop acts on it, and so allows a resume, both halts have landed.
  rig_.hand->halt();
  rig_.tactile->halt();
  stop_wanted_ = true;
  rig_.source->interrupt();
}

void LoopThread::emergency_stop(const std::string& reason) {
  halt(reason);
  if (!watchdog_.stalled()) {
    call([](const ControlLoop& /*loop*/) {});
  }
}

void LoopThread::resume() {
  call([](ControlLoop& loop) { loop.set_stopped(false); });
}

std::string LoopThread::stop_reason() const {
  const std::lock_guard lock(mutex_);
  return stop_reason_;
}

}  // namespace myoloop
