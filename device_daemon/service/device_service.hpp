#pragma once

#include <memory>

#include "proto/support/rpc_server.hpp"

namespace myoloop {

class Device;

/// Serves DeviceService for a device, which must outlive it, from construction to destruction.
class DeviceServer {
 public:
  DeviceServer(const std::string& address, Device& device);
  ~DeviceServer();

  const RpcServer& server() const { return server_; }

 private:
  std::unique_ptr<grpc::Service> service_;
  RpcServer server_;
};

}  // namespace myoloop
