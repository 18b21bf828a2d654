#include <chrono>
#include <iostream>

#include "storage/files/recording_file.hpp"

// Prints the seconds that reading a recording takes, for reading.py.
int main(int argc, char** argv) {
  try {
    const auto start = std::chrono::steady_clock::now();
    myoloop::read_recording(argc > 1 ? argv[1] : "");
    std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
