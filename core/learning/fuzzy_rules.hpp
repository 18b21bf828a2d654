#pragma once

#include <vector>

#include "core/learning/learner.hpp"

namespace myoloop {

/// The IF parts of a fuzzy system. Each rule has a Gaussian set for each input, joined by the product.
class Antecedents {
 public:
  Antecedents(const StageReader& stage, const LearnerShape& shape);

  Index rules() const { return centres_.rows(); }
  /// How strongly each rule fires, as a share of the strongest, so that some rule always does.
  const Vector& fire(VectorIn input);

 private:
  Matrix centres_;
  /// The inverse of each set's width; 0 where the rule ignores the input.
  Matrix sharpness_;
  Vector strengths_;
};

/// The settings that fit_antecedents() reads.
std::vector<Parameter> antecedent_parameters(double rules, double overlap);

/// Makes a rule of each cluster that k-means finds: within each class, or among the inputs and targets together.
/// Returns each rule's examples, of which there are always some.
std::vector<std::vector<Index>> fit_antecedents(StageWriter& stage, const Examples& examples);

}  // namespace myoloop
