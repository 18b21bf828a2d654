#pragma once

#include <condition_variable>
#include <string>
#include <thread>

#include "clients/cli/api/peer.hpp"

// A user's commands share one lease on a device, through a file, so that one terminal can mark another's trial.
namespace myoloop::cli {

/// The lease that this user last took on the device at `address`; empty if none.
std::string saved_lease(const std::string& address);

/// Takes the device, or extends the user's hold on it. Returns the seconds that it now lasts.
double hold_device(Peer& device, double duration_s, bool take_over);
void let_device_go(Peer& device);

/// Holds the device from construction to destruction, and longer if the user already held it.
class ScopedHold {
 public:
  explicit ScopedHold(Peer& device);
  ScopedHold(const ScopedHold&) = delete;
  ScopedHold& operator=(const ScopedHold&) = delete;
  ~ScopedHold();

 private:
  Peer& device_;
  bool taken_here_;
  std::jthread renewer_;
};

}  // namespace myoloop::cli
