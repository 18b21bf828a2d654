#include <Eigen/Cholesky>
#include <cmath>

#include "core/learning/grid_search.hpp"
#include "core/learning/learner.hpp"

namespace myoloop {
namespace {

/// The terms that are weighted: a Gaussian around each centre, then the inputs, then 1.
struct Basis {
  Matrix centres;
  /// Per input, so that one range of values suits any number of them.
  double gamma = 0;

  Index size(Index inputs) const { return centres.rows() + inputs + 1; }

  void expand(VectorIn input, VectorOut terms) const {
    for (Index centre = 0; centre < centres.rows(); ++centre) {
      terms[centre] =
          std::exp(-gamma / static_cast<double>(input.size()) * (centres.row(centre) - input).squaredNorm());
    }
    terms.segment(centres.rows(), input.size()) = input;
    terms[terms.size() - 1] = 1;
  }

  Matrix expand(const Matrix& inputs) const {
    Matrix terms(inputs.rows(), size(inputs.cols()));
    for (Index row = 0; row < inputs.rows(); ++row) {
      expand(row_in(inputs, row), row_out(terms, row));
    }
    return terms;
  }
};

class Ridge final : public Predictor {
 public:
  Ridge(const StageReader& stage, const LearnerShape& shape) {
    if (stage.has_array("centres")) {
      basis_ = {stage.matrix("centres", StageReader::kAny, shape.inputs), stage.vector("width", 1)[0]};
      stage.require(basis_.gamma > 0, "'width' must be positive");
    }
    terms_.resize(basis_.size(shape.inputs));
    weights_ = stage.matrix("weights", shape.outputs, terms_.size());
  }

  void predict(VectorIn input, VectorOut output) override {
    basis_.expand(input, out(terms_));
    for (Index target = 0; target < weights_.rows(); ++target) {
      output[target] = weights_.row(target).dot(terms_);
    }
  }

 private:
  Basis basis_;
  Vector terms_;
  Matrix weights_;
};

/// One basis's least-squares sums for each fold, from which any penalty can be solved and validated at little cost.
class FoldedProblem {
 public:
  FoldedProblem(Basis basis, const Examples& examples) : basis_(std::move(basis)) {
    const Index inputs = examples.inputs.cols();
    const Index centres = basis_.centres.rows();
    const Index size = basis_.size(inputs);
    all_ = {Eigen::MatrixXd::Zero(size, size), Eigen::MatrixXd::Zero(size, examples.outputs), 0};
    for (int fold = 0; fold < examples.fold_count; ++fold) {
      examples.progress.report(0, "fitting the regression");
      const Examples part = examples.only_fold(fold);
      const Matrix terms = basis_.expand(part.inputs);
      const Sums& sums = folds_.emplace_back(
          Sums{terms.transpose() * terms, terms.transpose() * part.targets, static_cast<double>(part.size())});
      all_ = {all_.gram + sums.gram, all_.moments + sums.moments, all_.rows + sums.rows};
    }
    // The norm of the function in the kernel's own space. The constant is free.
    penalty_ = Eigen::MatrixXd::Identity(size, size) * kJitter;
    if (centres > 0) {
      penalty_.topLeftCorner(centres, centres) += basis_.expand(basis_.centres).leftCols(centres);
    }
    penalty_.diagonal().segment(centres, inputs).array() += centres > 0 ? static_cast<double>(inputs) : 1.0;
    penalty_(size - 1, size - 1) = 0;
  }

  const Basis& basis() const { return basis_; }
  Eigen::MatrixXd solve(double penalty) const { return solve(all_, penalty); }

  /// Each target's squared error on the fold when fitted to the others, less a constant.
  Vector held_out_error(double penalty, std::size_t fold) const {
    const Sums& part = folds_[fold];
    const Eigen::MatrixXd weights =
        solve({all_.gram - part.gram, all_.moments - part.moments, all_.rows - part.rows}, penalty);
    return weights.cwiseProduct(part.gram * weights - 2 * part.moments).colwise().sum();
  }

 private:
  struct Sums {
    Eigen::MatrixXd gram;
    Eigen::MatrixXd moments;
    double rows;
  };
  static constexpr double kJitter = 1e-6;

  Eigen::MatrixXd solve(const Sums& sums, double penalty) const {
    return Eigen::LLT<Eigen::MatrixXd>(sums.gram + penalty * sums.rows * penalty_).solve(sums.moments);
  }

  Basis basis_;
  std::vector<Sums> folds_;
  Sums all_;
  Eigen::MatrixXd penalty_;
};

std::vector<double> given_or(double given, const std::vector<double>& grid) {
  return given > 0 ? std::vector{given} : grid;
}

/// Chooses the basis and the penalty by the folds, and stores them with the weights. Returns the basis's gamma.
double fit_best(StageWriter& stage, const std::vector<Basis>& bases, const std::vector<double>& penalties,
                const Examples& examples) {
  std::vector<FoldedProblem> problems;
  problems.reserve(bases.size());
  for (const Basis& basis : bases) {
    problems.emplace_back(basis, examples);
  }
  const Vector variances =
      (examples.targets.rowwise() - examples.targets.colwise().mean()).array().square().colwise().mean();
  const Vector importance = (variances.array() > 0).select(variances.array().inverse(), 0.0);
  const auto loss = [&](std::size_t candidate, std::size_t fold) {
    return problems[candidate / penalties.size()]
        .held_out_error(penalties[candidate % penalties.size()], fold)
        .dot(importance);
  };
  const std::size_t candidates = bases.size() * penalties.size();
  const std::size_t best = candidates == 1 ? 0 : grid_search(candidates, examples.fold_count, loss, examples.progress);
  const FoldedProblem& problem = problems[best / penalties.size()];
  const double penalty = penalties[best % penalties.size()];
  stage.set_number("penalty", penalty);
  stage.set_array("weights", problem.solve(penalty).transpose());
  return problem.basis().gamma;
}

void fit_ridge(StageWriter& stage, const LearnerShape& /*shape*/, const Examples& examples) {
  stage.require(!stage.has_array("centres"), "it takes no centres; use kernel_ridge");
  fit_best(stage, {Basis{}}, given_or(stage.number("penalty"), {0.001, 0.01, 0.03, 0.1, 0.3, 1}), examples);
}

void fit_kernel_ridge(StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
  Matrix centres(std::min(stage.whole("centres"), examples.size()), shape.inputs);
  for (Index centre = 0; centre < centres.rows(); ++centre) {
    centres.row(centre) = examples.inputs.row(centre * examples.size() / centres.rows());
  }
  std::vector<Basis> bases;
  for (const double gamma : given_or(stage.number("gamma"), {0.5, 1, 2})) {
    bases.push_back({centres, gamma});
  }
  const double gamma = fit_best(stage, bases, given_or(stage.number("penalty"), {0.001, 0.003, 0.01}), examples);
  stage.set_number("gamma", gamma);
  stage.set_array("width", Matrix::Constant(1, 1, gamma));
  stage.set_array("centres", centres);
}

constexpr Parameter kPenalty{"penalty", 0, 0, 1e6,
                             "Weight of smoothness against mean squared error; 0 validates a few."};

}  // namespace

LearnerTypes ridge_regressors() {
  return {
      {{"ridge", "Linear regression with a penalty on the weights.", {kPenalty}}, construct<Ridge>, fit_ridge},
      {{"kernel_ridge",
        "Ridge regression on Gaussians and on the inputs, whose linear part carries on past the training range.",
        {kPenalty,
         {"gamma", 0, 0, 1000, "Narrowness of the Gaussians, for standardised inputs; 0 validates a few."},
         {"centres", 300, 1, 4000, "Gaussians, spread evenly through the training windows.", kWhole}}},
       construct<Ridge>,
       fit_kernel_ridge},
  };
}

}  // namespace myoloop
