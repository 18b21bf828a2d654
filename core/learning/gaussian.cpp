#include <Eigen/Cholesky>

#include "core/learning/learner.hpp"

namespace myoloop {
namespace {

class LinearDiscriminant final : public Predictor {
 public:
  LinearDiscriminant(const StageReader& stage, const LearnerShape& shape)
      : weights_(stage.matrix("weights", shape.outputs, shape.inputs)), bias_(stage.vector("bias", shape.outputs)) {}

  void predict(VectorIn input, VectorOut output) override {
    for (Index label = 0; label < weights_.rows(); ++label) {
      output[label] = weights_.row(label).dot(input) + bias_[label];
    }
    softmax(output);
  }

 private:
  Matrix weights_;
  Vector bias_;
};

// Every class counts the same, in the covariance and in the prior: how long a movement was recorded says nothing
// about how often it will be wanted.
void fit_lda(StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
  Matrix means = Matrix::Zero(shape.outputs, shape.inputs);
  Eigen::VectorXd counts = Eigen::VectorXd::Zero(shape.outputs);
  for (Index row = 0; row < examples.size(); ++row) {
    means.row(examples.labels[row]) += examples.inputs.row(row);
    ++counts[examples.labels[row]];
  }
  means.array().colwise() /= counts.array();

  Matrix deviations = examples.inputs;
  for (Index row = 0; row < examples.size(); ++row) {
    const int label = examples.labels[row];
    deviations.row(row) = (deviations.row(row) - means.row(label)) / std::sqrt(counts[label] * shape.outputs);
  }
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(shape.inputs, shape.inputs);
  covariance.selfadjointView<Eigen::Lower>().rankUpdate(deviations.transpose());

  const double shrinkage = stage.number("shrinkage");
  const double mean_variance = covariance.diagonal().mean();
  stage.require(mean_variance > 0, "the features never vary; check the electrodes and record again");
  covariance *= 1 - shrinkage;
  covariance.diagonal().array() += shrinkage * mean_variance;

  const Matrix weights = covariance.llt().solve(means.transpose()).transpose();
  stage.set_array("weights", weights);
  stage.set_array("bias", -0.5 * weights.cwiseProduct(means).rowwise().sum().transpose());
}

}  // namespace

LearnerTypes gaussian_classifiers() {
  return {{{"lda",
            "Linear discriminant analysis: Gaussian classes that share one covariance.",
            {{"shrinkage", 0.001, 1e-9, 1, "Share of the covariance replaced by a sphere."}}},
           construct<LinearDiscriminant>,
           fit_lda}};
}

}  // namespace myoloop
