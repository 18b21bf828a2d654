#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace myoloop::test {

/// Reads a fuzzer's input as a series of choices. Past its end, each is the first.
class Choices {
 public:
  Choices(const std::uint8_t* data, std::size_t size) : bytes_(data, size) {}

  bool spent() const { return bytes_.empty(); }

  /// From 0 to `count` - 1.
  int below(std::size_t count) {
    std::size_t value = 0;
    for (std::size_t range = 1; range < count && !spent(); range <<= 8) {
      value = value << 8 | bytes_.front();
      bytes_ = bytes_.subspan(1);
    }
    return static_cast<int>(value % count);
  }

  const auto& among(const auto& items) { return items[below(std::size(items))]; }

 private:
  std::span<const std::uint8_t> bytes_;
};

}  // namespace myoloop::test
