#include "device_daemon/drivers/rig.hpp"
#include "device_daemon/simulation/simulated_actuators.hpp"
#include "storage/config/toml_file.hpp"

namespace myoloop {
namespace {

std::unique_ptr<Connection> add_simulated_hand(const TomlTable& table, Rig& rig) {
  rig.hand = std::make_unique<SimulatedHand>(hand_layout(table.choice("layout", {"cyberhand", "smarthand"})));
  return nullptr;
}

std::unique_ptr<Connection> add_simulated_display(const TomlTable& /*table*/, Rig& rig) {
  rig.tactile = std::make_unique<SimulatedDisplay>();
  return nullptr;
}

}  // namespace

std::vector<DriverType> hand_drivers() { return {{"simulated", {"layout"}, add_simulated_hand}}; }

std::vector<DriverType> tactile_drivers() { return {{"simulated", {}, add_simulated_display}}; }

}  // namespace myoloop
