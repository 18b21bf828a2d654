#pragma once

#include <chrono>
#include <cstdint>

namespace myoloop::test {

/// An emulated device's crystal.
class Metronome {
 public:
  explicit Metronome(double rate_hz) : rate_hz_(rate_hz) {}

  /// Calls `beat` for each that has fallen due. Those so late that a device's buffer would have overflowed are
  /// passed false, and must be counted but not sent.
  template <class Beat>
  void catch_up(Beat beat) {
    constexpr double kBufferS = 0.4;
    const double now_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    for (; static_cast<double>(beats_) < now_s * rate_hz_; ++beats_) {
      beat(now_s - static_cast<double>(beats_) / rate_hz_ < kBufferS);
    }
  }

 private:
  double rate_hz_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::uint64_t beats_ = 0;
};

}  // namespace myoloop::test
