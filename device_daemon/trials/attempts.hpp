#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "device_daemon/trials/protocol.hpp"
#include "device_daemon/trials/result_builder.hpp"

namespace myoloop {

/// An item of a protocol's list, and which time through the list this is, from 1.
struct Turn {
  std::size_t item = 0;
  std::uint32_t repetition = 0;
};

/// Every item once in each repetition. With a seed, each repetition is shuffled, the same way on every host.
std::vector<Turn> plan_turns(std::size_t items, std::uint32_t repetitions, std::optional<std::uint32_t> seed);

/// `seed`, or a fresh one where it is 0.
std::uint32_t seed_or_fresh(std::uint32_t seed);

/// A protocol that alternates pauses with cued attempts, each of which succeeds, fails or runs out of time.
/// An attempt that the end of the trial cuts short is left out of the results.
class AttemptProtocol : public Protocol {
 public:
  Status advance(const TrialTick& tick, TrialStage& stage) final;

 protected:
  struct Timing {
    double pause_s;
    double limit_s;
  };
  struct Attempt {
    Turn turn;
    bool succeeded = false;
    /// From the cue to the outcome.
    double duration_s = 0;
  };

  AttemptProtocol(const std::vector<Turn>& turns, Timing timing, double rate_hz);

  virtual void begin_pause(TrialStage& /*stage*/) {}
  virtual void during_pause(const TrialTick& /*tick*/, TrialStage& /*stage*/) {}
  /// Sets the current attempt up, and returns its cue's text and target.
  virtual Event begin_attempt(const TrialTick& tick, TrialStage& stage) = 0;
  /// Calls conclude() once the outcome is known.
  virtual void judge(const TrialTick& tick, TrialStage& stage) = 0;

  void conclude(bool succeeded, const TrialTick& tick, TrialStage& stage);
  bool attempting() const { return phase_ == Phase::kAttempt; }
  /// Index of the attempt under way or next to come, which is also the number concluded.
  std::size_t current() const { return current_; }
  const Attempt& attempt(std::size_t index) const { return attempts_[index]; }
  std::size_t current_item() const { return attempts_[current_].turn.item; }
  /// Time since the cue, or since the pause began.
  double elapsed_s(const TrialTick& tick) const { return static_cast<double>(tick.sample - phase_start_) / rate_hz_; }
  /// `factors` with the attempt's number and its repetition, which is called `repetition_name`.
  Factors numbered(std::size_t index, Factors factors, const char* repetition_name = "repetition") const;

 private:
  enum class Phase { kBetween, kPause, kAttempt };

  void cue(Phase phase, Event event, const TrialTick& tick, TrialStage& stage);

  std::vector<Attempt> attempts_;
  Timing timing_;
  double rate_hz_;
  std::size_t current_ = 0;
  Phase phase_ = Phase::kBetween;
  std::uint64_t phase_start_ = 0;
  ShortText cue_text_;
};

inline constexpr Metric kCompletionRate{"completion_rate", "Share of the concluded attempts that were completed."};

}  // namespace myoloop
