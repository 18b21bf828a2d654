#include "proto/support/channel.hpp"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <charconv>

#include "proto/support/error.hpp"

namespace myoloop {

Address parse_address(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  require(colon != std::string::npos && colon > 0, "'", address, "' is not an address; write HOST:PORT, such as ",
          kDefaultServerAddress);
  Address parsed{.host = address.substr(0, colon)};
  const char* end = address.data() + address.size();
  const auto result = std::from_chars(address.data() + colon + 1, end, parsed.port);
  require(result.ec == std::errc() && result.ptr == end && parsed.port >= 0 && parsed.port <= 65535, "the port in '",
          address, "' must be a number from 0 to 65535");
  return parsed;
}

std::shared_ptr<grpc::Channel> open_channel(const std::string& address, const Credentials& credentials) {
  parse_address(address);
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(kMaxMessageBytes);
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, kStreamWindowBytes);
  // A web proxy in the environment is not the way to a lab's own machines.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  if (credentials.authority.empty()) {
    return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  }
  auto tls = grpc::SslCredentials({.pem_root_certs = credentials.authority});
  if (!credentials.token.empty()) {
    tls = grpc::CompositeChannelCredentials(tls, grpc::AccessTokenCredentials(credentials.token));
  }
  return grpc::CreateCustomChannel(address, tls, arguments);
}

}  // namespace myoloop
