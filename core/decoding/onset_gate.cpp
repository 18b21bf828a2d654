#include "core/decoding/onset_gate.hpp"

#include "core/decoding/front_end.hpp"
#include "core/recording.hpp"
#include "myoloop/v1/model.pb.h"

namespace myoloop {

OnsetGate::OnsetGate(const v1::Model& model) : rest_(controller_shape(model).class_named(kRestLabel)) {
  if (!model.pipeline().has_onset()) {
    return;
  }
  const v1::Stage& stage = model.pipeline().onset();
  detector_ = onset_detectors().make(stage, window_shape(model));
  if (StageReader(onset_detectors().type_of(stage).spec, stage).whole(kGate.name) == 0) {
    detector_ = nullptr;
  }
}

void OnsetGate::observe(const Window& samples) {
  for (Index row = 0; detector_ && row < samples.rows(); ++row) {
    detector_->observe({samples.row(row).data(), samples.cols()});
  }
}

void OnsetGate::step(Controller& controller, const Window& window, Decision& decision) const {
  if (!detector_ || detector_->contracting()) {
    controller.step(window, decision);
    return;
  }
  const int raw_class = decision.raw_class;
  if (raw_class != kNoClass) {
    decision.raw_class = rest_;
  }
  controller.step(window, decision);
  if (raw_class != kNoClass) {
    decision.raw_class = raw_class;
  }
  decision.decided_class = rest_;
  decision.strength = 0;
  decision.intent = {};
}

void OnsetGate::reset() {
  if (detector_) {
    detector_->reset();
  }
}

}  // namespace myoloop
