#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "device_daemon/drivers/emg_source.hpp"
#include "device_daemon/loop/records.hpp"
#include "myoloop/v1/protocol.pb.h"
#include "myoloop/v1/result.pb.h"

namespace myoloop {

/// What a protocol sees after each block. Its samples count from the trial's first.
struct TrialTick {
  /// Samples so far, which is the index of the next.
  std::uint64_t sample = 0;
  /// The decision that the last sample completed, if any.
  const Decision* decision = nullptr;
  Posture posture{};
  FingertipForces forces_n{};
};

/// What a protocol can do.
class TrialStage {
 public:
  virtual ~TrialStage() = default;
  /// Tells clients and the recording, at the current sample.
  virtual void emit(const Event& event) = 0;
  /// Labels the recording from `sample` on; an empty name leaves it unlabelled.
  virtual void label(std::uint64_t sample, std::string_view name, std::uint32_t repetition) = 0;
  virtual void ask(const WearerRequest& request) = 0;
};

/// The course of one trial. advance() and mark() run in the loop, so that a slow network changes no result;
/// they must not allocate.
class Protocol {
 public:
  enum Status { kRunning, kFinished };

  virtual ~Protocol() = default;
  /// Called at sample 0, then after every block and decision.
  virtual Status advance(const TrialTick& tick, TrialStage& stage) = 0;
  virtual void mark(std::string_view /*text*/, const TrialTick& /*tick*/, TrialStage& /*stage*/) {}
  /// Whether stopping it is its proper end.
  virtual bool open_ended() const { return false; }
  /// What it measured, however far it got. Called off the loop once the trial is over.
  virtual std::vector<v1::Result> results() const { return {}; }
};

/// What a protocol will run on.
struct ProtocolContext {
  double rate_hz = 0;
  /// The active model, if any.
  const v1::ModelSummary* model = nullptr;
  /// The recording that will be replayed, if any. It outlives the protocol.
  const Recording* replay = nullptr;

  std::uint64_t samples(double seconds) const;
};

/// Checks `settings`, writes in their defaults, and builds the protocol.
std::unique_ptr<Protocol> make_protocol(v1::TrialProtocol& settings, const ProtocolContext& context);

/// `value`, or `fallback` where it is 0. Throws, naming the setting, unless that is in range.
double setting(const char* name, double value, double fallback, double minimum, double maximum);

/// Throws unless `text` can be a cue, a label or a mark.
void check_short_text(const char* what, std::string_view text);

// The protocols, one to a file.
std::unique_ptr<Protocol> make_guided_recording(v1::GuidedRecording& settings, const ProtocolContext& context);
std::unique_ptr<Protocol> make_free_use(v1::FreeUse& settings, const ProtocolContext& context);
/// Follows a replayed file's labels, for at most `limit` samples.
std::unique_ptr<Protocol> make_replayed(const Recording& recording, std::uint64_t limit, bool open_ended);

}  // namespace myoloop
