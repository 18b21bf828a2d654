#include "device_daemon/configuration.hpp"

#include "device_daemon/service/limit_keeper.hpp"
#include "proto/support/channel.hpp"
#include "proto/support/error.hpp"
#include "proto/support/identity.hpp"
#include "storage/config/toml_file.hpp"

namespace myoloop {
namespace {

/// Text that must pass `check`, whose complaint is then placed in the file.
std::string checked_text(const TomlTable& table, const char* key, const std::optional<std::string>& fallback,
                         const std::function<void(const std::string&)>& check) {
  std::string text = table.text(key, fallback);
  try {
    check(text);
  } catch (const Error& error) {
    table.fail(key, concat("is not valid: ", error.what()));
  }
  return text;
}

}  // namespace

Configuration load_configuration(const std::filesystem::path& file) {
  const TomlTable root = TomlTable::read(file);
  root.allow({"device", "server", "limits", "emg", "glove", "hand", "tactile"});
  const TomlTable device = root.table("device");
  device.allow({"id", "listen", "state_dir", "log_level", "realtime", "watchdog_ms"});
  const TomlTable server = root.table("server");
  server.allow({"address"});
  return {
      .id = checked_text(device, "id", "prosthesis", [](const std::string& id) { check_id("device", id); }),
      .listen = checked_text(device, "listen", kDefaultDeviceAddress, parse_address),
      .state_dir = device.resolve(device.text("state_dir", "myoloop-state")),
      .log_level = device.choice("log_level", {"info", "warn", "error"}),
      .realtime = device.flag("realtime", true),
      .server_address = server.has("address") ? checked_text(server, "address", {}, parse_address) : "",
      .watchdog = std::chrono::milliseconds(device.whole("watchdog_ms", 250, 50, 10'000)),
      .limits = read_limits(root.table("limits")),
      .rig = make_rig(root),
  };
}

}  // namespace myoloop
