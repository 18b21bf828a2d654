#include "core/learning/learner.hpp"

#include <algorithm>
#include <cmath>

namespace myoloop {

const TransformCatalogue& transforms() {
  static const TransformCatalogue catalogue("transform", {scaling_transforms(), reducing_transforms()});
  return catalogue;
}

const LearnerCatalogue& classifiers() {
  static const LearnerCatalogue catalogue(
      "classifier", {gaussian_classifiers(), neighbour_classifiers(), support_vector_classifiers(),
                     perceptron_classifiers(), fuzzy_classifiers(), hyperbox_classifiers(), validated_classifiers()});
  return catalogue;
}

const LearnerCatalogue& regressors() {
  static const LearnerCatalogue catalogue(
      "regressor", {neighbour_regressors(), support_vector_regressors(), perceptron_regressors(), fuzzy_regressors(),
                    ridge_regressors()});
  return catalogue;
}

void report_figure(StageWriter& stage, const std::string& name, double value) {
  stage.set_array(std::string(kFigurePrefix) + name, Matrix::Constant(1, 1, value));
}

int winner(VectorIn values) {
  return static_cast<int>(std::max_element(values.data(), values.data() + values.size()) - values.data());
}

void softmax(VectorOut values) {
  const double greatest = values.maxCoeff();
  for (double& value : values) {
    value = std::exp(value - greatest);
  }
  values /= values.sum();
}

}  // namespace myoloop
