#pragma once

#include <string_view>

#include "tests/emulators/emulated_actuator.hpp"

namespace myoloop::test {

/// A Maestro in USB Dual Port mode, otherwise with its factory settings: pulses are kept within 992 to 2000 us, and
/// are switched off by Go Home or any error.
class MaestroEmulator final : public EmulatedActuator {
 public:
  /// `model` is "micro" (6 channels) or "mini" (12).
  MaestroEmulator(std::filesystem::path path, std::string_view model)
      : EmulatedActuator(std::move(path)), channels_(model == "mini" ? 12 : 6) {}

  /// The pulse being sent; 0 if there is none.
  double pulse_us(std::size_t channel) const;
  /// The last pulse that was sent, which is where the servo stays when pulses stop; 0 if there never was one.
  double servo_us(std::size_t channel) const;
  /// Whether Go Home has come since the last target.
  bool stopped() const { return stopped_; }
  /// Stores what the Control Center would: a serial time-out, and a home for every channel.
  void store_fail_safe(double timeout_s, double home_us);
  int timeouts() const { return timeouts_; }

 private:
  /// In quarters of a microsecond.
  struct Channel {
    double target = 0;
    double pulse = 0;
    double servo = 0;
    int speed = 0;
  };

  void take(std::uint8_t byte) override;
  void advance(double elapsed_s) override;
  std::size_t command_size() const;
  void execute();
  void refuse();
  void go_home();
  static void aim(Channel& channel, double target);

  std::vector<Channel> channels_;
  Bytes command_;
  int errors_ = 0;
  double timeout_s_ = 0;
  double home_us_ = 0;
  double silent_s_ = 0;
  std::atomic<bool> stopped_ = false;
  std::atomic<int> timeouts_ = 0;
  std::jthread thread_ = serve();
};

}  // namespace myoloop::test
