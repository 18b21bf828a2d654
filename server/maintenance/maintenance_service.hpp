#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace myoloop {

class Database;
class TrainingJobs;

/// MaintenanceService. The caller must hold the database's DatabaseLock.
std::shared_ptr<grpc::Service> make_maintenance_service(Database& database, TrainingJobs& jobs);

}  // namespace myoloop
