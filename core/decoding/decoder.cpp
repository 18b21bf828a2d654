#include "core/decoding/decoder.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/decoding/controllers/controller.hpp"
#include "core/decoding/estimator.hpp"
#include "core/decoding/front_end.hpp"
#include "core/decoding/onset_gate.hpp"
#include "myoloop/v1/model.pb.h"
#include "proto/support/error.hpp"

namespace myoloop {
namespace {

class RunningHead {
 public:
  RunningHead(const v1::Head& head, FrontEnd& front_end, Index outputs, const LearnerCatalogue& learners)
      : features_(head, front_end.shape()),
        values_(features_.size()),
        estimator_(head, {features_.size(), outputs}, learners) {
    front_end.attach(features_);
  }

  VectorIn estimate(const Window& window) {
    features_.compute(window, out(values_));
    return estimator_.estimate(in(values_));
  }

 private:
  FeatureSet features_;
  Vector values_;
  Estimator estimator_;
};

float normalised_entropy(VectorIn probabilities) {
  double entropy = 0;
  for (const double probability : probabilities) {
    entropy -= probability > 0 ? probability * std::log(probability) : 0;
  }
  return static_cast<float>(std::clamp(entropy / std::log(static_cast<double>(probabilities.size())), 0.0, 1.0));
}

void check_names(const google::protobuf::RepeatedPtrField<std::string>& names, const char* what, std::size_t most) {
  require(std::cmp_less_equal(names.size(), most), "there are ", names.size(), " ", what, "; the limit is ", most);
  const std::set<std::string> distinct(names.begin(), names.end());
  require(std::ssize(distinct) == names.size() && !distinct.contains(""), "the ", what, " need distinct names");
}

}  // namespace

struct Decoder::Parts {
  explicit Parts(const v1::Model& model) : front_end(model), gate(model) {}

  // An estimate that is not finite leaves the default decision, which holds the hand still.
  void decide() {
    const Window window = front_end.window();
    decision = {};
    if (classifier) {
      const VectorIn probabilities = classifier->estimate(window);
      if (!probabilities.allFinite()) {
        return;
      }
      decision.raw_class = winner(probabilities);
      decision.confidence = static_cast<float>(probabilities[decision.raw_class]);
      decision.entropy = normalised_entropy(probabilities);
    }
    if (regressor) {
      const VectorIn targets = regressor->estimate(window);
      if (!(targets.array().abs() < std::numeric_limits<float>::max()).all()) {
        return;
      }
      std::ranges::transform(targets, decision.targets.begin(), [](double value) { return static_cast<float>(value); });
    }
    gate.step(*controller, window, decision);
    decision.intent.confidence = decision.confidence;
  }

  FrontEnd front_end;
  OnsetGate gate;
  std::optional<RunningHead> classifier;
  std::optional<RunningHead> regressor;
  std::unique_ptr<Controller> controller;
  Decision decision;
};

Decoder::Decoder(const v1::Model& model) : parts_(std::make_unique<Parts>(model)) {
  const v1::Pipeline& pipeline = model.pipeline();
  check_names(model.class_names(), "movements", kMaxClasses);
  check_names(model.target_names(), "targets", kMaxTargets);
  if (pipeline.has_classifier()) {
    require(model.class_names_size() >= 2, "a classifier needs at least two movements");
    parts_->classifier.emplace(pipeline.classifier(), parts_->front_end, model.class_names_size(), classifiers());
  }
  require(pipeline.has_regressor() == !model.target_names().empty(), "targets and a regressor must come together");
  if (pipeline.has_regressor()) {
    parts_->regressor.emplace(pipeline.regressor(), parts_->front_end, model.target_names_size(), regressors());
  }
  parts_->controller = controllers().make(pipeline.controller(), controller_shape(model));
}

Decoder::~Decoder() = default;

Decoder::Fed Decoder::feed(std::span<const float> samples) {
  const Window conditioned = parts_->front_end.feed(samples);
  parts_->gate.observe(conditioned);
  Fed fed{.samples = static_cast<std::size_t>(conditioned.rows()),
          .conditioned = {conditioned.data(), static_cast<std::size_t>(conditioned.size())}};
  if (parts_->front_end.ready()) {
    parts_->decide();
    fed.decision = &parts_->decision;
  }
  return fed;
}

void Decoder::reset() {
  reset_signal();
  reset_controller();
}

void Decoder::reset_signal() {
  parts_->front_end.reset();
  parts_->gate.reset();
}

void Decoder::reset_controller() { parts_->controller->reset(); }

std::size_t Decoder::window_length() const { return parts_->front_end.shape().length; }

v1::ControlDescription Decoder::describe() const {
  v1::ControlDescription description;
  parts_->controller->describe(description);
  return description;
}

}  // namespace myoloop
