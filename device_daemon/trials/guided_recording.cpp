#include "device_daemon/trials/protocol.hpp"
#include "proto/support/error.hpp"

namespace myoloop {
namespace {

class GuidedRecording final : public Protocol {
 public:
  GuidedRecording(const v1::GuidedRecording& settings, const ProtocolContext& context)
      : settle_(context.samples(settings.settle_s())) {
    double elapsed_s = 0;
    const auto add = [&](std::string_view movement, std::uint32_t repetition, double duration_s) {
      steps_.push_back({std::string(movement), repetition, duration_s, context.samples(elapsed_s)});
      elapsed_s += duration_s;
    };
    for (std::uint32_t repetition = 1; repetition <= settings.repetitions(); ++repetition) {
      for (const std::string& movement : settings.movements()) {
        add(kRestLabel, repetition, settings.rest_s());
        add(movement, repetition, settings.hold_s());
      }
    }
    length_ = context.samples(elapsed_s);
  }

  Status advance(const TrialTick& tick, TrialStage& stage) override {
    if (tick.sample >= length_) {
      return kFinished;
    }
    for (; cued_ < steps_.size() && steps_[cued_].first_sample <= tick.sample; ++cued_) {
      cue(steps_[cued_], tick, stage);
    }
    if (label_due_ && *label_due_ <= tick.sample) {
      const Step& step = steps_[cued_ - 1];
      stage.label(*std::exchange(label_due_, std::nullopt), step.movement, step.repetition);
    }
    return kRunning;
  }

 private:
  struct Step {
    std::string movement;
    std::uint32_t repetition;
    double duration_s;
    std::uint64_t first_sample;
  };

  void cue(const Step& step, const TrialTick& tick, TrialStage& stage) {
    stage.emit({.kind = v1::TRIAL_EVENT_KIND_CUE,
                .text = std::string_view(step.movement),
                .repetition = step.repetition,
                .duration_s = step.duration_s,
                .progress = static_cast<double>(tick.sample) / static_cast<double>(length_)});
    stage.ask({.movement = step.movement});
    stage.label(tick.sample, {}, 0);
    label_due_ = tick.sample + settle_;
  }

  std::vector<Step> steps_;
  std::uint64_t settle_;
  std::uint64_t length_ = 0;
  std::size_t cued_ = 0;
  std::optional<std::uint64_t> label_due_;
};

}  // namespace

std::unique_ptr<Protocol> make_guided_recording(v1::GuidedRecording& settings, const ProtocolContext& context) {
  if (context.replay != nullptr) {
    settings.Clear();
    return make_replayed(*context.replay, context.replay->samples(), false);
  }
  if (settings.movements().empty()) {
    for (const char* movement : {"hand_close", "hand_open", "pinch_grip", "lateral_grip"}) {
      settings.add_movements(movement);
    }
  }
  require(settings.movements_size() < static_cast<int>(kMaxClasses), "there must be fewer than ", kMaxClasses,
          " movements");
  for (const std::string& movement : settings.movements()) {
    check_short_text("a movement's name", movement);
  }
  settings.set_repetitions(static_cast<std::uint32_t>(setting("repetitions", settings.repetitions(), 3, 1, 100)));
  settings.set_hold_s(setting("hold_s", settings.hold_s(), 3, 0.2, 600));
  settings.set_rest_s(setting("rest_s", settings.rest_s(), 2, 0.2, 600));
  const double shortest_s = std::min(settings.hold_s(), settings.rest_s());
  if (!settings.has_settle_s()) {
    settings.set_settle_s(std::min(0.6, shortest_s / 2));
  }
  require(settings.settle_s() >= 0 && settings.settle_s() < shortest_s,
          "settle_s must be at least 0 and shorter than hold_s and rest_s, or nothing would be labelled");
  return std::make_unique<GuidedRecording>(settings, context);
}

}  // namespace myoloop
