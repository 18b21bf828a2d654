#pragma once

#include <thread>

#include "tests/emulators/wire.hpp"

namespace myoloop::test {

/// An amplifier that sends Myoloop's serial frames on a pseudo-terminal. Until play() it sends zeros.
class AmplifierEmulator {
 public:
  AmplifierEmulator(const std::filesystem::path& path, std::size_t channels, unsigned rate_hz);

  Wire& wire() { return wire_; }
  /// Streams these rows in real time, from the first and over and over, until given others.
  void play(std::vector<std::int16_t> samples);
  /// Sets the sample counter, as a restart or a fault would.
  void set_counter(std::uint32_t counter);

  static Bytes frame(std::size_t channels, unsigned rate_hz, std::uint32_t counter,
                     const std::vector<std::int16_t>& values, std::uint8_t version = 1);

 private:
  Bytes next_frame();

  Wire wire_;
  std::size_t channels_;
  unsigned rate_hz_;
  std::size_t frame_rows_;
  std::mutex mutex_;
  std::vector<std::int16_t> samples_;
  std::size_t next_value_ = 0;
  std::uint32_t counter_ = 0;
  std::jthread thread_;
};

}  // namespace myoloop::test
