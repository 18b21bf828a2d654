#pragma once

#include <memory>
#include <optional>

#include "device_daemon/drivers/rig.hpp"
#include "device_daemon/loop/actuation.hpp"
#include "device_daemon/loop/prepared_model.hpp"
#include "device_daemon/loop/tap.hpp"
#include "device_daemon/trials/protocol.hpp"

namespace myoloop {

/// Runs a trial's protocol on the sample axis and carries out what it asks. It belongs to the loop's thread.
class TrialDriver final : private TrialStage {
 public:
  TrialDriver(Rig& rig, Actuation& actuation, const PreparedModel& model, Taps& taps)
      : rig_(rig), actuation_(actuation), model_(model), taps_(taps) {}

  bool running() const { return trial_ != nullptr; }
  const std::optional<EventRecord>& latest_cue() const { return latest_cue_; }

  /// The caller keeps `trial` alive until it is stored, so the loop never frees it.
  void begin(std::shared_ptr<TrialRun> trial, std::uint64_t sample);
  /// `sample` is the next to come. Returns whether the trial is now due to end.
  bool advance(std::uint64_t sample, const Decoder::Fed& fed, std::span<const float> targets);
  /// Returns the protocol's objection, or null if it took the mark.
  const char* mark(std::string_view text, std::uint64_t sample);
  /// An event outside a trial goes to the streams alone.
  void announce(const Event& event, std::uint64_t sample);
  /// Ends the trial, if one runs. Aborting one that has no end of its own completes it.
  void end(v1::TrialState state, std::uint64_t sample);

 private:
  TrialTick tick(const Decoder::Fed& fed = {}, std::span<const float> targets = {}) const;
  void emit(const Event& event) override;
  void label(std::uint64_t sample, std::string_view name, std::uint32_t repetition) override;
  void ask(const WearerRequest& request) override { rig_.source->ask(request); }
  void pose(const std::optional<Posture>& posture) override;
  void place(const Contacts& contacts) override { rig_.hand->place(contacts); }
  void stimulate(const TactileLevels& levels) override { actuation_.touch().override_levels(levels); }

  Rig& rig_;
  Actuation& actuation_;
  const PreparedModel& model_;
  Taps& taps_;
  std::shared_ptr<TrialRun> trial_;
  std::uint64_t now_ = 0;
  std::optional<EventRecord> latest_cue_;
};

}  // namespace myoloop
