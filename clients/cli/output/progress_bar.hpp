#pragma once

#include <chrono>
#include <string>

namespace myoloop::cli {

/// Progress on standard error: a line redrawn in place on a terminal, and a plain line for each fifth elsewhere.
class ProgressBar {
 public:
  explicit ProgressBar(std::string title);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  /// Erases the bar.
  ~ProgressBar();

  void show(double fraction, const std::string& detail);
  /// Like show(), but never skipped.
  void announce(double fraction, const std::string& detail);

 private:
  std::string title_;
  bool terminal_;
  int fifth_shown_ = -1;
  std::chrono::steady_clock::time_point drawn_;
};

}  // namespace myoloop::cli
