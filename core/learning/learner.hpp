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

/// Training moves a learner's figures out of its stage, into the report as "classifier.NAME" or "regressor.NAME".
void report_figure(StageWriter& stage, const std::string& name, double value);
/// Until then each is an array of one value, whose name starts with this.
inline constexpr std::string_view kFigurePrefix = "figure.";

// The families that make up the catalogues, one to a file.
TransformTypes scaling_transforms();
TransformTypes reducing_transforms();
LearnerTypes gaussian_classifiers();
LearnerTypes perceptron_classifiers();
LearnerTypes perceptron_regressors();
LearnerTypes fuzzy_classifiers();
LearnerTypes fuzzy_regressors();
LearnerTypes hyperbox_classifiers();
LearnerTypes neighbour_classifiers();
LearnerTypes neighbour_regressors();
LearnerTypes support_vector_classifiers();
LearnerTypes support_vector_regressors();
LearnerTypes validated_classifiers();
LearnerTypes ridge_regressors();

}  // namespace myoloop
