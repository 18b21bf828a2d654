#include "device_daemon/loop/trial_driver.hpp"

#include "device_daemon/trials/trial_run.hpp"

namespace myoloop {

TrialTick TrialDriver::tick(const Decoder::Fed& fed, std::span<const float> targets) const {
  return {.sample = now_ - trial_->first_sample,
          .decision = fed.decision,
          .filtered = fed.conditioned,
          .targets = targets,
          .posture = rig_.hand->layout().to_posture(actuation_.hand_present() ? actuation_.reading().positions
                                                                              : actuation_.commands()),
          .forces_n = actuation_.reading().forces_n};
}

void TrialDriver::begin(std::shared_ptr<TrialRun> trial, std::uint64_t sample) {
  trial_ = std::move(trial);
  trial_->first_sample = sample;
  if (trial_->replay) {
    rig_.source->play(*trial_->replay);
  }
  announce({.kind = v1::TRIAL_EVENT_KIND_STARTED}, sample);
  if (trial_->trial.tactile_feedback_off()) {
    stimulate({});
  }
  advance(sample, {}, {});
}

bool TrialDriver::advance(std::uint64_t sample, const Decoder::Fed& fed, std::span<const float> targets) {
  now_ = sample;
  if (running() && trial_->write_failed) {
    end(v1::TRIAL_STATE_ABORTED, sample);
  }
  return running() && trial_->protocol->advance(tick(fed, targets), *this) == Protocol::kFinished;
}

const char* TrialDriver::mark(std::string_view text, std::uint64_t sample) {
  if (const char* objection = trial_->protocol->objection_to(text)) {
    return objection;
  }
  announce({.kind = v1::TRIAL_EVENT_KIND_MARK, .text = text}, sample);
  trial_->protocol->mark(text, tick(), *this);
  return nullptr;
}

void TrialDriver::pose(const std::optional<Posture>& posture) {
  actuation_.pose(posture);
  if (model_.decoder) {
    model_.decoder->reset_controller();
  }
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
  taps_.teach({.sample = sample});
  ask({});
  actuation_.pose(std::nullopt);
  actuation_.touch().override_levels(std::nullopt);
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
  const LabelRecord record{trial_->first_sample + sample, name, repetition};
  taps_.trial.push(record);
  taps_.teach(record);
}

}  // namespace myoloop
