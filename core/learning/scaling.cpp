#include "core/learning/learner.hpp"
#include "core/learning/moments.hpp"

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
  const Standardisation scaling(examples.inputs);
  stage.set_array("mean", scaling.mean);
  stage.set_array("gain", scaling.gain);
}

}  // namespace

TransformTypes scaling_transforms() {
  return {{{"standardise", "Gives every feature mean 0 and variance 1."}, construct<Standardise>, fit_standardise}};
}

}  // namespace myoloop
