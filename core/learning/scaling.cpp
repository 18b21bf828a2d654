#include "core/learning/learner.hpp"

namespace myoloop {
namespace {

class Standardise final : public Transform {
 public:
  Standardise(const StageReader& stage, const LearnerShape& shape)
      : mean_(stage.vector("mean", shape.inputs)), gain_(stage.vector("gain", shape.inputs)) {}

  Index size() const override { return mean_.size(); }
  void apply(VectorIn input, VectorOut output) override { output = (input - mean_).cwiseProduct(gain_); }
  std::vector<FeatureColumn> columns(const std::vector<FeatureColumn>& inputs) const override { return inputs; }

 private:
  Vector mean_;
  Vector gain_;
};

void fit_standardise(StageWriter& stage, const LearnerShape& /*shape*/, const Examples& examples) {
  const Vector mean = examples.inputs.colwise().mean();
  const Vector spread = (examples.inputs.rowwise() - mean).array().square().colwise().mean().sqrt();
  // A feature that never varied, as on a dead channel, says nothing and gets no weight.
  const auto varies = spread.array() > 1e-9 * mean.array().abs() + 1e-60;
  stage.set_array("mean", mean);
  stage.set_array("gain", varies.select(spread.array().inverse(), 0.0).matrix());
}

}  // namespace

TransformTypes scaling_transforms() {
  return {{{"standardise", "Gives every feature mean 0 and variance 1."}, construct<Standardise>, fit_standardise}};
}

}  // namespace myoloop
