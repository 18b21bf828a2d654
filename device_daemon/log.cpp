#include "device_daemon/log.hpp"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <algorithm>

namespace myoloop {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance("myoloop-device", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  return instance;
}

// Messages quote users' text, which must not forge a line or steer a terminal.
void write(spdlog::level::level_enum level, std::string message) {
  std::ranges::replace_if(message, [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
  logger().log(level, spdlog::string_view_t(message));
}

}  // namespace

void start_logging(const std::string& level) { logger().set_level(spdlog::level::from_str(level)); }
void log_info(const std::string& message) { write(spdlog::level::info, message); }
void log_warning(const std::string& message) { write(spdlog::level::warn, message); }
void log_error(const std::string& message) { write(spdlog::level::err, message); }

}  // namespace myoloop
