#include "device_daemon/loop/actuation.hpp"

namespace myoloop {

Actuation::Actuation(Rig& rig) : hand_(*rig.hand), touch_(rig), safety_(hand_.layout()) { hold(); }

void Actuation::step(std::uint64_t sample, float elapsed_s) {
  reading_ = hand_.read(elapsed_s);
  if (direct_ && sample > direct_->expiry_sample) {
    direct_.reset();
  }
  if (!stopped_) {
    safety_.step(direct_ ? direct_->goal : posed_.value_or(decoded_), reading_, elapsed_s);
  }
  hand_.command(safety_.commands());
  if (stopped_) {
    touch_.retract();
  } else {
    touch_.step(sample, reading_.forces_n);
  }
}

void Actuation::pose(const std::optional<Posture>& posture) {
  decoded_ = {};
  posed_.reset();
  if (posture) {
    posed_ = goal_for({.target = *posture, .speed = 1}, hand_.layout());
  }
}

void Actuation::hold() {
  decoded_ = {};
  direct_.reset();
  reading_ = hand_.read(0);
  safety_.hold_at(reading_);
  hand_.command(safety_.commands());
}

void Actuation::set_stopped(bool stopped) {
  stopped_ = stopped;
  hold();
  touch_.retract();
}

}  // namespace myoloop
