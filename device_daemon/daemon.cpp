#include "device_daemon/daemon.hpp"

#include "device_daemon/device.hpp"
#include "device_daemon/log.hpp"
#include "device_daemon/service/device_service.hpp"

namespace myoloop {

void run_daemon(const std::filesystem::path& configuration_file) {
  block_stop_signals();
  Configuration configuration = load_configuration(configuration_file);
  start_logging(configuration.log_level);
  const std::string address = configuration.listen;
  // Before the hand can move: a daemon that cannot listen cannot be stopped by a client.
  check_can_listen(address);
  Device device(std::move(configuration));
  const DeviceServer server(address, device);
  announce_and_wait_for_stop_signal(server.server());
  device.wind_down();
}

}  // namespace myoloop
