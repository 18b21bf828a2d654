#pragma once

#include <string>

#include "clients/cli/api/peer.hpp"
#include "myoloop/v1/lab.pb.h"
#include "myoloop/v1/model.pb.h"

namespace myoloop::cli {

/// Shows a job's progress until it ends, and returns its model. Throws if it failed or was cancelled.
v1::ModelSummary await_model(const Peer& lab, const std::string& job_id);

/// Sends a StartTrainingRequest and awaits its model. Ctrl-C cancels the job.
v1::ModelSummary train_model(const Peer& lab, const Message& request);

/// The model's file, checked against its checksum.
std::string download_model(const Peer& lab, const std::string& model_id);
std::string download_device_model(const Peer& device, const std::string& model_id);

v1::ModelSummary import_model(const Peer& lab, const std::string& file, const std::string& subject_id);
v1::ModelSummary upload_model(const Peer& device, const std::string& file);

}  // namespace myoloop::cli
