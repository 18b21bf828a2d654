#include "core/learning/learner.hpp"
#include "core/learning/moments.hpp"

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

class QuadraticDiscriminant final : public Predictor {
 public:
  QuadraticDiscriminant(const StageReader& stage, const LearnerShape& shape)
      : means_(stage.matrix("means", shape.outputs, shape.inputs)),
        whiteners_(stage.matrix("whiteners", shape.outputs * shape.inputs, shape.inputs)),
        bias_(stage.vector("bias", shape.outputs)),
        centred_(shape.inputs) {}

  void predict(VectorIn input, VectorOut output) override {
    const Index width = input.size();
    for (Index label = 0; label < means_.rows(); ++label) {
      centred_ = input - means_.row(label);
      output[label] = bias_[label];
      for (Index axis = 0; axis < width; ++axis) {
        const double along = whiteners_.row(label * width + axis).head(axis + 1).dot(centred_.head(axis + 1));
        output[label] -= 0.5 * along * along;
      }
    }
    softmax(output);
  }

 private:
  Matrix means_;
  /// Each class's lower triangular matrix, one below the other.
  Matrix whiteners_;
  Vector bias_;
  Vector centred_;
};

Matrix shrunk(const StageReader& stage, Matrix covariance, const ClassMoments& moments) {
  const double shrinkage = stage.number("shrinkage");
  const double mean_variance = moments.within.diagonal().mean();
  stage.require(mean_variance > 0, "the features never vary; check the electrodes and record again");
  covariance *= 1 - shrinkage;
  covariance.diagonal().array() += shrinkage * mean_variance;
  return covariance;
}

// In both, the classes have equal priors.
void fit_lda(StageWriter& stage, const LearnerShape& /*shape*/, const Examples& examples) {
  const ClassMoments moments = class_moments(examples.inputs, rows_by_class(examples));
  const Matrix weights = divide_by(moments.means, shrunk(stage, moments.within, moments));
  stage.set_array("weights", weights);
  stage.set_array("bias", -0.5 * weights.cwiseProduct(moments.means).rowwise().sum().transpose());
}

void fit_qda(StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
  constexpr Index kMostValues = 2'000'000;
  stage.require(shape.outputs * shape.inputs * shape.inputs <= kMostValues,
                "there are too many features for a covariance of each movement; put a 'pca' before it");
  const std::vector<std::vector<Index>> classes = rows_by_class(examples);
  const ClassMoments moments = class_moments(examples.inputs, classes);
  const double pooling = stage.number("pooling");
  Matrix whiteners(shape.outputs * shape.inputs, shape.inputs);
  Vector bias(shape.outputs);
  for (Index label = 0; label < shape.outputs; ++label) {
    const Matrix members = examples.inputs(classes[label], Eigen::all);
    const Matrix own = gram(members.rowwise() - moments.means.row(label)) / static_cast<double>(members.rows());
    const Matrix factor = whitener(shrunk(stage, (1 - pooling) * own + pooling * moments.within, moments));
    whiteners.middleRows(label * shape.inputs, shape.inputs) = factor;
    bias[label] = factor.diagonal().array().log().sum();
  }
  stage.set_array("means", moments.means);
  stage.set_array("whiteners", whiteners);
  stage.set_array("bias", bias);
}

}  // namespace

LearnerTypes gaussian_classifiers() {
  const Parameter shrinkage{"shrinkage", 0.001, 1e-9, 1, "Share of the covariance replaced by a sphere."};
  return {{{"lda", "Linear discriminant analysis: Gaussian classes that share one covariance.", {shrinkage}},
           construct<LinearDiscriminant>,
           fit_lda},
          {{"qda",
            "Quadratic discriminant analysis: Gaussian classes, each with its own covariance.",
            {shrinkage, {"pooling", 0.25, 0, 1, "Share of each covariance replaced by the mean of them all."}}},
           construct<QuadraticDiscriminant>,
           fit_qda}};
}

}  // namespace myoloop
