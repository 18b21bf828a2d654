#pragma once

#include "core/learning/examples.hpp"
#include "core/stage.hpp"

namespace myoloop {

/// Scales or reduces a feature vector, without allocating.
class Transform {
 public:
  virtual ~Transform() = default;
  virtual Index size() const = 0;
  virtual void apply(VectorIn input, VectorOut output) = 0;
  /// What the outputs are, given the inputs; empty where it mixes them.
  virtual std::vector<FeatureColumn> columns(const std::vector<FeatureColumn>& /*inputs*/) const { return {}; }
};

/// A trained classifier or regressor. It does not allocate.
class Predictor {
 public:
  virtual ~Predictor() = default;
  /// A classifier gives each class's probability, and the first of the greatest wins. A regressor gives each target.
  virtual void predict(VectorIn input, VectorOut output) = 0;
};

using TransformCatalogue = Catalogue<Transform, LearnerShape, Examples>;
using LearnerCatalogue = Catalogue<Predictor, LearnerShape, Examples>;
using TransformTypes = std::vector<TransformCatalogue::Type>;
using LearnerTypes = std::vector<LearnerCatalogue::Type>;

const TransformCatalogue& transforms();
const LearnerCatalogue& classifiers();
const LearnerCatalogue& regressors();

/// Index of the first of the greatest values.
int winner(VectorIn values);
/// Turns log-likelihoods into probabilities.
void softmax(VectorOut values);

// The families that make up the catalogues, one to a file.
TransformTypes scaling_transforms();
LearnerTypes gaussian_classifiers();

}  // namespace myoloop
