#pragma once

#include <memory>
#include <vector>

#include "core/learning/learner.hpp"

namespace myoloop {

namespace v1 {
class Head;
}

/// The part of a head after its features: its transforms and its learner, which comes from `learners`.
class Estimator {
 public:
  Estimator(const v1::Head& head, const LearnerShape& shape, const LearnerCatalogue& learners);

  /// Class probabilities or targets; valid until the next call.
  VectorIn estimate(VectorIn features);

 private:
  struct Step {
    std::unique_ptr<Transform> transform;
    Vector output;
  };
  std::vector<Step> steps_;
  std::unique_ptr<Predictor> predictor_;
  Vector output_;
};

/// Trains the head's transforms and learner. Returns the examples as the learner saw them.
Examples fit_estimator(v1::Head& head, Examples examples, const LearnerCatalogue& learners);

/// A head with only the transforms and the learner of this one.
v1::Head stages_of(const v1::Head& head);

/// For every example, the estimate of `head` trained on the other folds.
Matrix held_out_estimates(const v1::Head& head, const Examples& examples, const LearnerCatalogue& learners);

}  // namespace myoloop
