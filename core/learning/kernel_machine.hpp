#pragma once

#include <vector>

#include "core/learning/learner.hpp"

namespace myoloop {

/// A trained support vector machine with a Gaussian kernel, held densely.
struct KernelMachine {
  double gamma = 0;
  /// A support vector in each row; a classifier's come class after class.
  Matrix vectors;
  /// A column for each vector. A regressor has a row for each target. A classifier has libsvm's layout: a row for
  /// each class but the vector's own.
  Matrix weights;
  /// One for each target, or for each pair of classes in the order (0, 1), (0, 2) ... (1, 2) ...
  Vector bias;
  /// A classifier's number of vectors in each class.
  std::vector<Index> counts;
};

/// One-against-one votes, with ties to the lower class as in libsvm. The winner's probability is the logistic
/// function of `slope` times its narrowest margin over any other class, so it is never below a half.
class KernelClassifier final : public Predictor {
 public:
  KernelClassifier(KernelMachine machine, double slope);
  void predict(VectorIn input, VectorOut output) override;

 private:
  void hold_contests();

  KernelMachine machine_;
  /// A support vector in each.
  Matrix columns_;
  double slope_;
  std::vector<Index> starts_;
  Vector kernel_;
  Vector votes_;
  Vector margins_;
};

class KernelRegressor final : public Predictor {
 public:
  explicit KernelRegressor(KernelMachine machine);
  void predict(VectorIn input, VectorOut output) override;

 private:
  KernelMachine machine_;
  /// A support vector in each.
  Matrix columns_;
  Vector kernel_;
};

}  // namespace myoloop
