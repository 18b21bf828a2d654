#include "tests/emulators/prensilia_emulator.hpp"

#include <cmath>

namespace myoloop::test {
namespace {

constexpr double kRangesPerSecond = 1.2;

Bytes ten_bits(int value) {
  // The upper six bits are undefined.
  return {static_cast<std::uint8_t>(0xA4 | value >> 8), static_cast<std::uint8_t>(value)};
}

}  // namespace

PrensiliaEmulator::PrensiliaEmulator(std::filesystem::path path, std::string_view model)
    : EmulatedHand(std::move(path), model == "ih2" ? 5 : 6, 0),
      parloma_(model == "parloma"),
      drives_(positions_.size()) {}

int PrensiliaEmulator::modes_used(std::size_t motor) const {
  const std::lock_guard lock(mutex_);
  return drives_.at(motor).modes_used;
}

int PrensiliaEmulator::tension(std::size_t motor) const { return 40 + static_cast<int>(760 * squeeze(motor)); }

int PrensiliaEmulator::loaded_current(std::size_t motor) const {
  return squeeze(motor) > 0 ? 200 + static_cast<int>(500 * squeeze(motor)) : 120;
}

void PrensiliaEmulator::advance(double elapsed_s) {
  calibrating_s_ -= elapsed_s;
  const double reach = kRangesPerSecond * elapsed_s;
  for (std::size_t motor = 0; motor < drives_.size(); ++motor) {
    Drive& now = drives_[motor];
    if (now.mode == kPosition) {
      move_toward(motor, now.value / 255.0, reach);
    } else if (now.mode == kPwm) {
      move_toward(motor, now.value > 0 ? 1 : 0, reach * std::abs(now.value) / 511);
    } else if (now.mode == kTension) {
      move_toward(motor, tension(motor) < now.value ? 1 : 0, reach / 2);
    } else if (now.mode != kStop && loaded_current(motor) < now.value) {
      move_toward(motor, 1, reach / 2);
    } else if (now.mode == kCurrentPosition) {
      now.mode = kStop;
    }
  }
}

std::size_t PrensiliaEmulator::packet_size() const {
  switch (packet_[0]) {
    case 0x45:
    case 0x49:
    case 0x4B:
    case 0x4D:
      return 2;
    case 0x44:
    case 0x4A:
      return 3;
    case 0x5F:
      return 6;
    case 0x48:
      return positions_.size() + 2;
    default:
      return packet_[0] >= 0x80 ? 2 : 1;
  }
}

// An unfinished packet waits for ever.
void PrensiliaEmulator::take(std::uint8_t byte) {
  if (calibrating_s_ > 0) {
    return;
  }
  packet_.push_back(byte);
  if (packet_.size() == packet_size()) {
    execute();
    packet_.clear();
  }
}

int PrensiliaEmulator::motor_at(int address) {
  if (address == (parloma_ ? 6 : 0)) {
    return 0;
  }
  if (address > 0 && address < std::ssize(positions_)) {
    return address;
  }
  ++violations_;
  return -1;
}

void PrensiliaEmulator::drive(int motor, Mode mode, int value) {
  if (motor < 0) {
    return;
  }
  violations_ += motor == 0 && mode >= kTension ? 1 : 0;
  drives_[motor] = {mode, value, drives_[motor].modes_used | 1 << mode};
  stopped_ = false;
  if (mode == kPosition) {
    targets_.resize(positions_.size());
    targets_[motor] = value;
  }
}

void PrensiliaEmulator::execute() {
  const std::uint8_t code = packet_[0];
  if (code >= 0x80) {
    const int pwm = (code & 1) * 256 + packet_[1];
    drive(motor_at(code >> 2 & 0x0F), kPwm, ((code & 0x40) != 0) != parloma_ ? pwm : -pwm);
  } else if (code == 0x44) {
    drive(motor_at(packet_[1]), kPosition, packet_[2]);
  } else if (code == 0x4A) {
    drive(motor_at(packet_[1] & 0x0F), kTension, (packet_[1] >> 6) * 256 + packet_[2]);
  } else if (code == 0x5F && packet_[1] == packet_[5] && (packet_[2] == 0x61 || packet_[2] == 0x66)) {
    drive(motor_at(packet_[1]), packet_[2] == 0x61 ? kCurrent : kCurrentPosition, (packet_[3] & 3) * 256 + packet_[4]);
  } else if (code == 0x48 && packet_.back() == 0x48) {
    set_posture();
  } else if (packet_.size() == 2) {
    answer(code, packet_[1]);
  } else if (packet_.size() == 1) {
    execute_single(code);
  } else {
    ++violations_;
  }
}

void PrensiliaEmulator::set_posture() {
  violations_ += Clock::now() - last_posture_ < std::chrono::milliseconds(3) ? 1 : 0;
  last_posture_ = Clock::now();
  for (int motor = 0; motor < std::ssize(positions_); ++motor) {
    drive(motor, kPosition, packet_[motor + 1]);
  }
}

void PrensiliaEmulator::answer(std::uint8_t code, int address) {
  if (code == 0x4D) {
    violations_ += address > 6 ? 1 : 0;
    reply(ten_bits(address < 5 ? tension(std::min<std::size_t>(address + 1, positions_.size() - 1)) : 0));
    return;
  }
  const int motor = motor_at(address);
  if (motor < 0) {
    return;
  }
  const Drive& now = drives_[motor];
  if (code == 0x45) {
    reply({static_cast<std::uint8_t>(std::lround(255 * positions_[motor]))});
  } else if (code == 0x4B) {
    reply({static_cast<std::uint8_t>(now.mode << 5 | (positions_[motor] == 0 ? 8 : 0))});
  } else {
    reply(ten_bits(now.mode == kStop || (now.mode == kPwm && now.value == 0) ? 0 : loaded_current(motor)));
  }
}

void PrensiliaEmulator::execute_single(std::uint8_t code) {
  if (code > 0 && code < positions_.size()) {
    reply(ten_bits(tension(code)));
  } else if (code == 0x41) {
    std::ranges::for_each(drives_, [](Drive& each) { each.mode = kStop; });
    stopped_ = true;
  } else if (code == 0x42 || code == 0x46) {
    ++calibrations_;
    calibrating_s_ = 0.05;
    std::ranges::fill(positions_, 0);
  } else if (code == 0x4C || (code >= 0x50 && code <= 0x71)) {
    ++accidents_;
    ++violations_;
    const bool writes_eeprom = (code >= 0x58 && code <= 0x5E) || (code >= 0x6A && code <= 0x6E);
    for (int motor = 1; !writes_eeprom && motor < std::ssize(positions_); ++motor) {
      drive(motor, kPwm, code == 0x4C ? -511 : 511);
    }
  } else {
    ++violations_;
  }
}

}  // namespace myoloop::test
