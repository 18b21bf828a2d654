#pragma once

#include <memory>

#include "device_daemon/drivers/actuators.hpp"
#include "device_daemon/drivers/emg_source.hpp"

namespace myoloop {

class TomlTable;

/// Everything that is connected to the wearer.
struct Rig {
  std::unique_ptr<EmgSource> source;
  std::unique_ptr<HandDriver> hand;
  std::unique_ptr<TactileDriver> tactile;
  TactileScale tactile_scale;
};

/// Builds the drivers that the configuration's [emg], [hand] and [tactile] tables name.
Rig make_rig(const TomlTable& configuration);

}  // namespace myoloop
