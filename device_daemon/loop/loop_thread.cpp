#include "device_daemon/loop/loop_thread.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "device_daemon/log.hpp"
#include "proto/support/error.hpp"

namespace myoloop {
namespace {

constexpr int kLoopPriority = 60;

// Under a finite limit, locking future pages would make a later allocation fail.
bool lock_memory() {
  rlimit limit{};
  const bool unlimited = getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
  return (unlimited || geteuid() == 0) && mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0;
}

}  // namespace

LoopThread::LoopThread(Rig& rig, Taps& taps, bool realtime)
    : taps_(taps),
      accelerated_(rig.source->info().speed > 1),
      loop_(rig, taps),
      thread_([this](const std::stop_token& stop) { run(stop); }) {
  pthread_setname_np(thread_.native_handle(), "myoloop-loop");
  // An accelerated source may never let the loop sleep, and at that priority it would starve its own consumers.
  if (realtime && !accelerated_) {
    const sched_param priority{.sched_priority = kLoopPriority};
    realtime_scheduling_ = pthread_setschedparam(thread_.native_handle(), SCHED_FIFO, &priority) == 0;
    memory_locked_ = lock_memory();
  }
}

LoopThread::~LoopThread() = default;

void LoopThread::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    loop_.set_stopped(stop_wanted_);
    mailbox_.serve();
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
    loop_.set_stopped(stop_wanted_);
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
  call([&](const ControlLoop& loop) { taken = loop.snapshot(); });
  return taken;
}

void LoopThread::set_stopped(bool stopped) {
  stop_wanted_ = stopped;
  call([](const ControlLoop& /*loop*/) {});
}

}  // namespace myoloop
