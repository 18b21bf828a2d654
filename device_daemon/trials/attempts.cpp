#include "device_daemon/trials/attempts.hpp"

#include <random>

#include "proto/support/error.hpp"

namespace myoloop {

std::vector<Turn> plan_turns(std::size_t items, std::uint32_t repetitions, std::optional<std::uint32_t> seed) {
  constexpr std::size_t kMostAttempts = 2000;
  require(items * repetitions <= kMostAttempts, "a trial may have at most ", kMostAttempts, " attempts");
  std::mt19937 random(seed.value_or(0));
  std::vector<Turn> turns;
  for (std::uint32_t repetition = 1; repetition <= repetitions; ++repetition) {
    const std::size_t first = turns.size();
    for (std::size_t item = 0; item < items; ++item) {
      turns.push_back({item, repetition});
      // Not std::shuffle, whose order differs between standard libraries.
      if (seed) {
        std::swap(turns.back(), turns[first + random() % (item + 1)]);
      }
    }
  }
  return turns;
}

std::uint32_t seed_or_fresh(std::uint32_t seed) { return seed != 0 ? seed : std::random_device()() % 1'000'000 + 1; }

AttemptProtocol::AttemptProtocol(const std::vector<Turn>& turns, Timing timing, double rate_hz)
    : timing_(timing), rate_hz_(rate_hz) {
  for (const Turn& turn : turns) {
    attempts_.push_back({.turn = turn});
  }
}

Protocol::Status AttemptProtocol::advance(const TrialTick& tick, TrialStage& stage) {
  if (attempting() && elapsed_s(tick) <= timing_.limit_s) {
    judge(tick, stage);
  }
  if (attempting() && elapsed_s(tick) >= timing_.limit_s) {
    conclude(false, tick, stage);
  }
  if (current_ == attempts_.size()) {
    return kFinished;
  }
  if (phase_ == Phase::kBetween) {
    cue(Phase::kPause, {.text = kRestLabel}, tick, stage);
    stage.ask({});
    begin_pause(stage);
  }
  if (phase_ == Phase::kPause) {
    if (elapsed_s(tick) >= timing_.pause_s) {
      cue(Phase::kAttempt, begin_attempt(tick, stage), tick, stage);
    } else {
      during_pause(tick, stage);
    }
  }
  return kRunning;
}

void AttemptProtocol::cue(Phase phase, Event event, const TrialTick& tick, TrialStage& stage) {
  phase_ = phase;
  phase_start_ = tick.sample;
  cue_text_ = event.text;
  event.kind = v1::TRIAL_EVENT_KIND_CUE;
  event.repetition = attempts_[current_].turn.repetition;
  event.duration_s = phase == Phase::kPause ? timing_.pause_s : timing_.limit_s;
  event.progress = static_cast<double>(current_) / static_cast<double>(attempts_.size());
  stage.emit(event);
}

void AttemptProtocol::conclude(bool succeeded, const TrialTick& tick, TrialStage& stage) {
  Attempt& concluded = attempts_[current_++];
  concluded.succeeded = succeeded;
  concluded.duration_s = elapsed_s(tick);
  phase_ = Phase::kBetween;
  stage.emit({.kind = succeeded ? v1::TRIAL_EVENT_KIND_SUCCESS : v1::TRIAL_EVENT_KIND_FAILURE,
              .text = cue_text_,
              .repetition = concluded.turn.repetition,
              .progress = static_cast<double>(current_) / static_cast<double>(attempts_.size())});
}

Factors AttemptProtocol::numbered(std::size_t index, Factors factors, const char* repetition_name) const {
  factors["attempt"] = std::to_string(index + 1);
  factors[repetition_name] = std::to_string(attempts_[index].turn.repetition);
  return factors;
}

}  // namespace myoloop
