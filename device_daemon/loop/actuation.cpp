#include "device_daemon/loop/actuation.hpp"

namespace myoloop {

Actuation::Actuation(Rig& rig)
    : hand_(*rig.hand), display_(*rig.tactile), scale_(rig.tactile_scale), safety_(hand_.layout()) {
  hold();
}

void Actuation::step(std::uint64_t sample, float elapsed_s) {
  reading_ = hand_.read(elapsed_s);
  if (direct_ && sample > direct_->expiry_sample) {
    direct_.reset();
  }
  if (!stopped_) {
    safety_.step(direct_ ? direct_->goal : decoded_, reading_, elapsed_s);
  }
  hand_.command(safety_.commands());
  levels_ = stopped_ ? TactileLevels{} : tactile_levels(reading_.forces_n, levels_, scale_);
  display_.show(levels_);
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
  levels_ = {};
  display_.show(levels_);
}

}  // namespace myoloop
