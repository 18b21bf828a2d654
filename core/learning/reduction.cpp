#include <algorithm>

#include "core/learning/learner.hpp"
#include "core/learning/selection.hpp"
#include "core/statistics/pca.hpp"

namespace myoloop {
namespace {

class Projection final : public Transform {
 public:
  Projection(const StageReader& stage, const LearnerShape& shape)
      : mean_(stage.vector("mean", shape.inputs)), axes_(stage.matrix("axes", StageReader::kAny, shape.inputs)) {}

  Index size() const override { return axes_.rows(); }
  void apply(VectorIn input, VectorOut output) override {
    for (Index axis = 0; axis < axes_.rows(); ++axis) {
      output[axis] = axes_.row(axis).dot(input - mean_);
    }
  }

 private:
  Vector mean_;
  Matrix axes_;
};

void fit_pca(StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
  constexpr double kRoundingNoise = 1e-12;
  const PrincipalComponents components = principal_components(examples.inputs);
  const Vector shares = components.explained_shares();
  const Index asked = stage.whole("components");
  const auto enough = [&](Index count) {
    return asked > 0 ? count == asked : shares.head(count).sum() >= stage.number("variance");
  };
  Index count = 1;
  while (count < shape.inputs && shares[count] > kRoundingNoise && !enough(count)) {
    ++count;
  }
  stage.set_array("mean", components.mean);
  stage.set_array("axes", components.axes.topRows(count));
}

class Subset final : public Transform {
 public:
  Subset(const StageReader& stage, const LearnerShape& shape)
      : kept_(stage.indexes("kept", StageReader::kAny, shape.inputs)) {}

  Index size() const override { return std::ssize(kept_); }
  void apply(VectorIn input, VectorOut output) override {
    std::ranges::transform(kept_, output.data(), [&](Index index) { return input[index]; });
  }
  std::vector<FeatureColumn> columns(const std::vector<FeatureColumn>& inputs) const override {
    std::vector<FeatureColumn> kept;
    if (!inputs.empty()) {
      std::ranges::transform(kept_, std::back_inserter(kept), [&](Index index) { return inputs[index]; });
    }
    return kept;
  }

 private:
  std::vector<Index> kept_;
};

template <auto select>
void fit_subset(StageWriter& stage, const LearnerShape& /*shape*/, const Examples& examples) {
  stage.set_indexes("kept", select(examples, stage.whole("count")).inputs);
}

}  // namespace

TransformTypes reducing_transforms() {
  return {{{"pca",
            "Projects the features on their principal components.",
            {{"components", 0, 0, 16384, "Most components kept; 0 goes by the variance.", kWhole},
             {"variance", 0.99, 0.01, 1, "Share of the variance that the components must explain."}}},
           construct<Projection>,
           fit_pca},
          {{"select_features",
            "Keeps the features that best separate the movements, by forward selection.",
            {{"count", 16, 1, 1024, "Most features kept.", kWhole}}},
           construct<Subset>,
           fit_subset<select_features>},
          {{"select_channels",
            "Keeps the features of the channels that best separate the movements, by forward selection.",
            {{"count", 4, 1, 256, "Most channels kept.", kWhole}}},
           construct<Subset>,
           fit_subset<select_channels>}};
}

}  // namespace myoloop
