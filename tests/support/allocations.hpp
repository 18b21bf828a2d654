#pragma once

#include <cstddef>

namespace myoloop::test {

/// Counts the constructing thread's allocations from now on. It sits beneath malloc, so it sees Eigen's and the C
/// library's as well as `new`. Read it on the same thread.
class AllocationCounter {
 public:
  AllocationCounter();
  std::size_t count() const;

  /// False under a sanitiser, which brings its own malloc.
  static bool available();

 private:
  std::size_t start_;
};

#define SKIP_WITHOUT_ALLOCATION_COUNTER()                              \
  if (!::myoloop::test::AllocationCounter::available()) {              \
    GTEST_SKIP() << "allocations cannot be counted under a sanitiser"; \
  }

}  // namespace myoloop::test
