#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "proto/support/rpc_server.hpp"
#include "server/lab_service.hpp"
#include "server/training_jobs.hpp"
#include "storage/database/database.hpp"

namespace myoloop {

/// The whole server, which runs from construction to destruction.
class LabServer {
 public:
  LabServer(const std::filesystem::path& database, const std::string& address)
      : database_(database), jobs_(database_), service_(make_lab_service(database_, jobs_)), rpc_(address, *service_) {}
  /// Jobs stop first, so that their watchers learn why before the connections close.
  ~LabServer() { jobs_.stop(); }

  const RpcServer& rpc() const { return rpc_; }
  TrainingJobs& jobs() { return jobs_; }

 private:
  Database database_;
  TrainingJobs jobs_;
  std::shared_ptr<grpc::Service> service_;
  RpcServer rpc_;
};

}  // namespace myoloop
