#pragma once

#include <string>
#include <vector>

#include "myoloop/v1/device_service.pb.h"

namespace myoloop::cli {

/// The trials that show a decoder. The demo fills in their session.
struct DemoPlan {
  /// Recorded with no model, and trained on.
  std::vector<v1::StartTrialRequest> training;
  /// Run with the model active, and scored.
  v1::StartTrialRequest control;
  /// What the hand holds in the control trial.
  v1::GraspObject object;
  /// Length of all the trials, in seconds of signal; 0 when files decide it.
  double duration_s = 0;
};

/// The plan for the simulated wearer. A decoder that needs other trials than cued movements gets its own here.
DemoPlan simulated_plan(const std::string& decoder);

/// Plays one file to train on and one to score.
DemoPlan replay_plan(const std::string& train_file, const std::string& test_file);

}  // namespace myoloop::cli
