#include "tests/emulators/maestro_emulator.hpp"

#include <utility>

namespace myoloop::test {

double MaestroEmulator::pulse_us(std::size_t channel) const {
  const std::lock_guard lock(mutex_);
  return channels_.at(channel).pulse / 4;
}

double MaestroEmulator::servo_us(std::size_t channel) const {
  const std::lock_guard lock(mutex_);
  return channels_.at(channel).servo / 4;
}

void MaestroEmulator::store_fail_safe(double timeout_s, double home_us) {
  const std::lock_guard lock(mutex_);
  timeout_s_ = timeout_s;
  home_us_ = home_us;
  silent_s_ = 0;
}

// The first target after "off" ignores the speed limit.
void MaestroEmulator::aim(Channel& channel, double target) {
  channel.target = target == 0 ? 0 : std::clamp(target, 4 * 992.0, 4 * 2000.0);
  if (channel.speed == 0 || channel.pulse == 0 || target == 0) {
    channel.pulse = channel.target;
  }
  channel.servo = channel.pulse == 0 ? channel.servo : channel.pulse;
}

void MaestroEmulator::go_home() {
  for (Channel& channel : channels_) {
    aim(channel, 4 * home_us_);
  }
}

void MaestroEmulator::refuse() {
  ++violations_;
  errors_ |= 0x10;
  command_.clear();
  go_home();
}

void MaestroEmulator::advance(double elapsed_s) {
  silent_s_ += elapsed_s;
  if (timeout_s_ > 0 && silent_s_ > timeout_s_ && (errors_ & 0x20) == 0) {
    ++timeouts_;
    errors_ |= 0x20;
    go_home();
  }
  for (Channel& channel : channels_) {
    const double reach = channel.speed * elapsed_s * 100;
    channel.pulse += std::clamp(channel.target - channel.pulse, -reach, reach);
    aim(channel, channel.target);
  }
}

// 0 for a command that this board does not know.
std::size_t MaestroEmulator::command_size() const {
  switch (command_[0]) {
    case 0x84:
    case 0x87:
      return 4;
    case 0x90:
      return 2;
    case 0xA1:
    case 0xA2:
      return 1;
    case 0x9F:
      return channels_.size() == 6 ? 0 : 3 + 2 * (command_.size() > 1 ? command_[1] : 0);
    default:
      return 0;
  }
}

void MaestroEmulator::take(std::uint8_t byte) {
  if (byte >= 0x80 && !command_.empty()) {
    refuse();
  }
  command_.push_back(byte);
  if (command_size() == 0) {
    refuse();
  } else if (command_.size() == command_size()) {
    silent_s_ = 0;
    execute();
    command_.clear();
  }
}

void MaestroEmulator::execute() {
  const auto answer = [this](int value) {
    reply({static_cast<std::uint8_t>(value % 256), static_cast<std::uint8_t>(value / 256)});
  };
  const std::uint8_t code = command_[0];
  if (code == 0xA1) {
    answer(std::exchange(errors_, 0));
    return;
  }
  if (code == 0xA2) {
    go_home();
    stopped_ = true;
    return;
  }
  const std::size_t first_value = code == 0x9F ? 3 : 2;
  const std::size_t count = code == 0x9F ? command_[1] : 1;
  const std::size_t first = command_[first_value - 1];
  const auto value = [&](std::size_t index) {
    return command_[first_value + 2 * index] + 128 * command_[first_value + 2 * index + 1];
  };
  if (first + count > channels_.size()) {
    refuse();
  } else if (code == 0x90) {
    answer(static_cast<int>(channels_[first].pulse));
  } else if (code == 0x87) {
    channels_[first].speed = value(0);
  } else {
    for (std::size_t index = 0; index < count; ++index) {
      aim(channels_[first + index], value(index));
    }
    stopped_ = false;
  }
}

}  // namespace myoloop::test
