#include <algorithm>
#include <cstdint>
#include <random>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

// A target aborts when one of its properties fails.
int main() {
  std::mt19937 random(1);
  for (int run = 0; run < 3000; ++run) {
    std::vector<std::uint8_t> bytes(random() % 600);
    std::ranges::generate(bytes, [&] { return static_cast<std::uint8_t>(random()); });
    LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
  }
}
