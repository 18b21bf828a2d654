#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace myoloop {

class Database;
class Gate;
class TrainingJobs;

/// LabService over the stores. Shared, so that its owner needs no gRPC header to destroy it.
std::shared_ptr<grpc::Service> make_lab_service(Database& database, TrainingJobs& jobs, const Gate& gate);

}  // namespace myoloop
