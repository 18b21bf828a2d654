#pragma once

#include <memory>
#include <string>

namespace grpc {
class Server;
class Service;
}  // namespace grpc

namespace myoloop {

/// Serves one service, with health and reflection, from construction to destruction.
class RpcServer {
 public:
  /// `address` is HOST:PORT on loopback; port 0 takes a free one. Throws, naming the cause, if it cannot listen.
  RpcServer(const std::string& address, grpc::Service& service);
  RpcServer(const RpcServer&) = delete;
  RpcServer& operator=(const RpcServer&) = delete;
  /// Gives calls a moment to finish, then cancels them.
  ~RpcServer();

  /// HOST:PORT with the port that was bound.
  const std::string& address() const { return address_; }

 private:
  std::unique_ptr<grpc::Server> server_;
  std::string address_;
};

/// Throws what RpcServer would for this address, without serving anything.
void check_can_listen(const std::string& address);

/// Call first in main, before any thread starts, so that only the function below sees SIGINT, SIGTERM and SIGHUP.
void block_stop_signals();

/// Prints "listening on HOST:PORT" to standard output, which scripts wait for, then waits for one of those signals.
void announce_and_wait_for_stop_signal(const RpcServer& server);

}  // namespace myoloop
