#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "clients/cli/api/peer.hpp"
#include "myoloop/v1/device_service.pb.h"

namespace myoloop::cli {

/// Starts a trial, hands `visit` what the device streams while it runs, and returns it once it has completed.
/// Ctrl-C stops the trial. Throws if it ended early.
v1::Trial run_trial(const Peer& device, v1::StartTrialRequest request,
                    const std::function<void(const v1::StreamControlResponse&)>& visit);

/// Waits for a finished trial to leave the device's spool. Returns why it has not, or nothing once the server has it.
std::optional<std::string> await_upload(const Peer& device, const std::string& trial_id, std::chrono::seconds patience);

}  // namespace myoloop::cli
