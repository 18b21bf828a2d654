#pragma once

#include <string_view>

#include "tests/emulators/emulated_actuator.hpp"

namespace myoloop::test {

/// An EH1 or IH2. Motors: thumb opposition, thumb, index, middle, then ring and little, which the IH2 joins.
/// A fully squeezed object pushes back with 15 N. External sensor n is on fingertip n.
class PrensiliaEmulator final : public EmulatedHand {
 public:
  /// `model` is "eh1", "ih2", or "parloma": an EH1 with opposition at address 6 and MoveMotor's sign reversed.
  PrensiliaEmulator(std::filesystem::path path, std::string_view model);

  /// Whether StopALL has come since the last command that moves something.
  bool stopped() const { return stopped_; }
  /// The modes that the motor has ever been in, as a bit for each of the status byte's modes.
  int modes_used(std::size_t motor) const;
  int calibrations() const { return calibrations_; }
  /// OpenALL, preset grasps and writes to the EEPROM.
  int accidents() const { return accidents_; }

  enum Mode { kStop = 0, kPwm = 1, kPosition = 2, kTension = 3, kCurrent = 4, kCurrentPosition = 6 };

 private:
  struct Drive {
    Mode mode = kStop;
    int value = 0;
    int modes_used = 0;
  };

  void take(std::uint8_t byte) override;
  void advance(double elapsed_s) override;
  std::size_t packet_size() const;
  void execute();
  void execute_single(std::uint8_t code);
  void set_posture();
  void answer(std::uint8_t code, int address);
  /// -1, and a violation, if there is no such motor.
  int motor_at(int address);
  void drive(int motor, Mode mode, int value);
  int tension(std::size_t motor) const;
  int loaded_current(std::size_t motor) const;

  bool parloma_;
  std::vector<Drive> drives_;
  Bytes packet_;
  Clock::time_point last_posture_;
  double calibrating_s_ = 0;
  std::atomic<bool> stopped_ = false;
  std::atomic<int> calibrations_ = 0;
  std::atomic<int> accidents_ = 0;
  std::jthread thread_ = serve();
};

}  // namespace myoloop::test
