#include "device_daemon/drivers/rig.hpp"

#include "core/limits.hpp"
#include "device_daemon/drivers/replay_source.hpp"
#include "device_daemon/simulation/simulated_actuators.hpp"
#include "device_daemon/simulation/simulated_wearer.hpp"
#include "storage/config/toml_file.hpp"
#include "storage/files/recording_file.hpp"

namespace myoloop {
namespace {

double speed(const TomlTable& table) { return table.number("speed", 1, 0.01, 10'000); }

std::unique_ptr<EmgSource> make_replay(const TomlTable& table) {
  table.allow({"source", "speed", "files", "rate_hz"});
  if (table.texts("files").empty()) {
    table.fail("files", "must list the recordings to replay");
  }
  const ReadOptions options{.rate_hz = table.number("rate_hz", 0, 0, kMaxRateHz)};
  std::vector<Replay> replays;
  for (const std::string& name : table.texts("files")) {
    replays.push_back({name, read_recording(table.resolve(name), options)});
  }
  return std::make_unique<ReplaySource>(std::move(replays), speed(table));
}

std::unique_ptr<EmgSource> make_wearer(const TomlTable& table) {
  table.allow(
      {"source", "speed", "channels", "rate_hz", "seed", "reaction_s", "crosstalk", "variation", "glove", "force"});
  const WearerOptions usual;
  return std::make_unique<SimulatedWearer>(WearerOptions{
      .channels = static_cast<std::size_t>(table.whole("channels", usual.channels, 1, kMaxChannels)),
      .rate_hz = table.number("rate_hz", usual.rate_hz, 100, 20'000),
      .speed = speed(table),
      .seed = static_cast<std::uint32_t>(table.whole("seed", usual.seed, 0, UINT32_MAX)),
      .reaction_s = table.number("reaction_s", usual.reaction_s, 0, 2),
      .crosstalk = table.number("crosstalk", usual.crosstalk, 0, 1),
      .variation = table.number("variation", usual.variation, 0, 1),
      .glove = table.flag("glove", usual.glove),
      .force = table.flag("force", usual.force),
  });
}

std::unique_ptr<EmgSource> make_source(const TomlTable& table) {
  // No default: a typing slip must not put a simulation in the place of a person.
  if (!table.has("source")) {
    table.allow({"source", "speed", "files", "channels", "rate_hz", "seed", "reaction_s", "crosstalk", "variation",
                 "glove", "force"});
    table.fail("source", "is missing; it must be \"simulated\" or \"replay\"");
  }
  return table.choice("source", {"simulated", "replay"}) == "replay" ? make_replay(table) : make_wearer(table);
}

std::unique_ptr<HandDriver> make_hand(const TomlTable& table) {
  table.allow({"driver", "layout"});
  table.choice("driver", {"simulated"});
  return std::make_unique<SimulatedHand>(hand_layout(table.choice("layout", {"cyberhand", "smarthand"})));
}

void make_tactile(const TomlTable& table, Rig& rig) {
  table.allow({"driver", "threshold_n", "full_scale_n"});
  table.choice("driver", {"simulated"});
  rig.tactile = std::make_unique<SimulatedDisplay>();
  TactileScale& scale = rig.tactile_scale;
  scale.threshold_n = static_cast<float>(table.number("threshold_n", scale.threshold_n, 0.01, 100));
  scale.full_scale_n =
      static_cast<float>(table.number("full_scale_n", scale.full_scale_n, scale.threshold_n + 0.1, 1000));
}

}  // namespace

Rig make_rig(const TomlTable& configuration) {
  Rig rig{.hand = make_hand(configuration.table("hand"))};
  make_tactile(configuration.table("tactile"), rig);
  rig.source = make_source(configuration.table("emg"));
  return rig;
}

}  // namespace myoloop
