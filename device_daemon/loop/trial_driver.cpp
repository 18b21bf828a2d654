#include "device_daemon/loop/trial_driver.hpp"

#include "device_daemon/trials/trial_run.hpp"

namespace myoloop {

TrialTick TrialDriver::tick(const Decision* decision) const {
  return {.sample = now_ - trial_->first_sample,
          .decision = decision,
          .posture = rig_.hand->layout().to_posture(actuation_.reading().positions),
          .forces_n = actuation_.reading().forces_n};
}

void TrialDriver::begin(std::shared_ptr<TrialRun> trial, std::uint64_t sample) {
  trial_ = std::move(trial);
  trial_->first_sample = sample;
  if (trial_->replay) {
    rig_.source->play(*trial_->replay);
  }
  announce({.kind = v1::TRIAL_EVENT_KIND_STARTED}, sample);
  advance(sample, nullptr);
}

bool TrialDriver::advance(std::uint64_t sample, const Decision* decision) {
  now_ = sample;
  if (running() && trial_->write_failed) {
    end(v1::TRIAL_STATE_ABORTED, sample);
  }
  return running() && trial_->protocol->advance(tick(decision), *this) == Protocol::kFinished;
}

void TrialDriver::mark(std::string_view text, std::uint64_t sample) {
  announce({.kind = v1::TRIAL_EVENT_KIND_MARK, .text = text}, sample);
  trial_->protocol->mark(text, tick(nullptr), *this);
}

void TrialDriver::announce(const Event& event, std::uint64_t sample) {
  now_ = sample;
  emit(event);
}

void TrialDriver::end(v1::TrialState state, std::uint64_t sample) {
  if (!running()) {
    return;
  }
  const bool as_intended = state == v1::TRIAL_STATE_ABORTED && trial_->protocol->open_ended() && !trial_->write_failed;
  trial_->state = as_intended ? v1::TRIAL_STATE_COMPLETED : state;
  const char* word = trial_->state == v1::TRIAL_STATE_COMPLETED ? "completed"
                     : state == v1::TRIAL_STATE_ABORTED         ? "aborted"
                                                                : "interrupted";
  announce({.kind = v1::TRIAL_EVENT_KIND_ENDED, .text = std::string_view(word)}, sample);
  taps_.trial.wake();
  ask({});
  latest_cue_.reset();
  trial_.reset();
}

void TrialDriver::emit(const Event& event) {
  const EventRecord record{now_, event, trial_};
  taps_.live.push(record);
  if (running()) {
    taps_.trial.push(record);
  }
  if (event.kind == v1::TRIAL_EVENT_KIND_CUE) {
    latest_cue_ = record;
  }
}

void TrialDriver::label(std::uint64_t sample, std::string_view name, std::uint32_t repetition) {
  taps_.trial.push(LabelRecord{trial_->first_sample + sample, name, repetition});
}

}  // namespace myoloop
