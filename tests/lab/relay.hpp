#pragma once

#include <cstddef>
#include <limits>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace myoloop::test {

/// A TCP relay between two loopback ports, which fails on request.
class Relay {
 public:
  explicit Relay(const std::string& server_address);
  ~Relay();

  std::string address() const;
  /// Passes this many more bytes to the server, and then holds the rest back.
  void hold_after(std::size_t bytes);
  bool holding() const;
  void release() { hold_after(kUnlimited); }
  /// Closes the present connections. New ones work.
  void cut();
  /// Leaves the present connections open but dead. New ones work.
  void silence();

 private:
  static constexpr std::size_t kUnlimited = std::numeric_limits<std::size_t>::max();
  struct Connection {
    int client;
    int server;
  };

  void step();

  int server_port_;
  int listener_;
  mutable std::mutex mutex_;
  std::size_t allowance_ = kUnlimited;
  std::vector<Connection> live_;
  std::vector<Connection> dead_;
  std::jthread thread_;
};

}  // namespace myoloop::test
