#include <algorithm>

#include "core/learning/learner.hpp"
#include "myoloop/v1/pipeline.pb.h"

namespace myoloop {
namespace {

constexpr double kUsualShrinkage = 0.04;
constexpr auto kOtherShrinkages = std::to_array({0.005, 0.25});
// A few repetitions measure error coarsely, so only a clear gain is believed.
constexpr double kClearGain = 0.01;
constexpr Index kMostSearchRows = 1500;

v1::Stage lda_with(double shrinkage) {
  v1::Stage stage;
  stage.set_kind("lda");
  (*stage.mutable_parameters())["shrinkage"] = shrinkage;
  return stage;
}

/// One less the balanced accuracy on each fold when trained on the others.
double held_out_error(double shrinkage, const Examples& examples) {
  Vector wrong = Vector::Zero(examples.outputs);
  Vector seen = wrong;
  Vector probabilities(examples.outputs);
  for (int fold = 0; fold < examples.fold_count; ++fold) {
    examples.progress.report(0, "choosing the shrinkage");
    v1::Stage stage = lda_with(shrinkage);
    classifiers().fit(stage, examples.shape(), examples.without_fold(fold));
    const auto predictor = classifiers().make(stage, examples.shape());
    for (Index row = 0; row < examples.size(); ++row) {
      if (examples.folds[row] == fold) {
        predictor->predict(row_in(examples.inputs, row), out(probabilities));
        wrong[examples.labels[row]] += winner(in(probabilities)) == examples.labels[row] ? 0 : 1;
        ++seen[examples.labels[row]];
      }
    }
  }
  return wrong.cwiseQuotient(seen).mean();
}

/// Every few rows of each class in each fold, so that none is lost.
Examples thinned(const Examples& examples) {
  const Index stride = examples.size() / kMostSearchRows + 1;
  std::vector<Index> met(examples.outputs * examples.fold_count);
  std::vector<Index> chosen;
  for (Index row = 0; row < examples.size(); ++row) {
    if (met[examples.labels[row] * examples.fold_count + examples.folds[row]]++ % stride == 0) {
      chosen.push_back(row);
    }
  }
  return examples.rows(chosen);
}

double choose_shrinkage(const Examples& examples) {
  double best = kUsualShrinkage;
  if (examples.fold_count >= 2) {
    const Examples sample = thinned(examples);
    double to_beat = held_out_error(best, sample) - kClearGain;
    for (const double shrinkage : kOtherShrinkages) {
      if (const double error = to_beat > 0 ? held_out_error(shrinkage, sample) : 1; error < to_beat) {
        to_beat = error;
        best = shrinkage;
      }
    }
  }
  return best;
}

const LearnerCatalogue::Type& lda() { return classifiers().type_of(lda_with(1)); }

}  // namespace

LearnerTypes validated_classifiers() {
  return {{{"validated_lda",
            "Linear discriminant analysis for many features, with its shrinkage chosen on held-out repetitions.",
            {{"shrinkage", 0, 0, 1, "Share of the covariance replaced by a sphere; 0 validates a few."}}},
           [](const StageReader& stage, const LearnerShape& shape) { return lda().make(stage, shape); },
           [](StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
             if (stage.number("shrinkage") == 0) {
               stage.set_number("shrinkage", choose_shrinkage(examples));
             }
             lda().fit(stage, shape, examples);
           }}};
}

}  // namespace myoloop
