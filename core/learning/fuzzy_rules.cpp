#include "core/learning/fuzzy_rules.hpp"

#include <cmath>

#include "core/learning/moments.hpp"
#include "core/learning/thinning.hpp"

namespace myoloop {
namespace {

using Rows = std::vector<Index>;

Vector mean_of(const Matrix& points, const Rows& rows) {
  Vector sum = Vector::Zero(points.cols());
  for (const Index row : rows) {
    sum += points.row(row);
  }
  return sum / static_cast<double>(rows.size());
}

/// Lloyd's algorithm, from centres that are evenly spaced in time. A cluster that empties is dropped.
std::vector<Rows> k_means(const Matrix& points, const Rows& rows, Index count, const Progress& progress) {
  constexpr int kMostRounds = 25;
  std::vector<Rows> clusters;
  for (const Index place : evenly_spaced(std::ssize(rows), count)) {
    clusters.push_back({rows[place]});
  }
  for (int round = 0; round < kMostRounds; ++round) {
    progress.report(0, "finding fuzzy rules");
    Matrix centres(std::ssize(clusters), points.cols());
    for (Index cluster = 0; cluster < centres.rows(); ++cluster) {
      centres.row(cluster) = mean_of(points, clusters[cluster]);
    }
    std::vector<Rows> next(clusters.size());
    for (const Index row : rows) {
      Index nearest = 0;
      (centres.rowwise() - points.row(row)).rowwise().squaredNorm().minCoeff(&nearest);
      next[nearest].push_back(row);
    }
    std::erase(next, Rows());
    if (next == clusters) {
      break;
    }
    clusters = std::move(next);
  }
  return clusters;
}

/// The targets together weigh as much as the inputs, so that a rule's examples agree on the answer.
Matrix with_targets(const Matrix& inputs, const Matrix& targets) {
  Matrix points(inputs.rows(), inputs.cols() + targets.cols());
  points.leftCols(inputs.cols()) = inputs;
  points.rightCols(targets.cols()) =
      Standardisation(targets).apply(targets) *
      std::sqrt(static_cast<double>(inputs.cols()) / static_cast<double>(targets.cols()));
  return points;
}

}  // namespace

Antecedents::Antecedents(const StageReader& stage, const LearnerShape& shape)
    : centres_(stage.matrix("centres", StageReader::kAny, shape.inputs)),
      sharpness_(stage.matrix("sharpness", centres_.rows(), shape.inputs)),
      strengths_(centres_.rows()) {}

const Vector& Antecedents::fire(VectorIn input) {
  for (Index rule = 0; rule < rules(); ++rule) {
    strengths_[rule] = -0.5 * (input - centres_.row(rule)).cwiseProduct(sharpness_.row(rule)).squaredNorm();
  }
  const double strongest = strengths_.maxCoeff();
  for (double& strength : strengths_) {
    strength = std::exp(strength - strongest);
  }
  return strengths_;
}

std::vector<Parameter> antecedent_parameters(double rules, double overlap) {
  return {{"rules", rules, 1, 256, "Most rules: for each movement, or for the targets together.", kWhole},
          {"overlap", overlap, 0.1, 100, "Width of a fuzzy set, in standard deviations of its examples."},
          {"pooling", 0.75, 0, 1, "Share of each set's variance replaced by the mean over the rules."}};
}

std::vector<Rows> fit_antecedents(StageWriter& stage, const Examples& examples) {
  constexpr double kLeastVariance = 1e-3;
  const Standardisation scaling(examples.inputs);
  const Matrix inputs = scaling.apply(examples.inputs);
  const Matrix points = examples.labels.empty() ? with_targets(inputs, examples.targets) : inputs;
  std::vector<Rows> rules;
  for (const Rows& rows : rows_by_class(examples)) {
    const std::vector<Rows> clusters = k_means(points, rows, stage.whole("rules"), examples.progress);
    rules.insert(rules.end(), clusters.begin(), clusters.end());
  }
  Matrix centres(std::ssize(rules), inputs.cols());
  Matrix variances = centres;
  const Matrix squares = inputs.cwiseAbs2();
  for (Index rule = 0; rule < centres.rows(); ++rule) {
    centres.row(rule) = mean_of(examples.inputs, rules[rule]);
    variances.row(rule) = mean_of(squares, rules[rule]) - mean_of(inputs, rules[rule]).cwiseAbs2();
  }
  const double pooling = stage.number("pooling");
  const Vector pooled = pooling * variances.colwise().mean();
  const Matrix widths = (((1 - pooling) * variances).rowwise() + pooled).cwiseMax(kLeastVariance).cwiseSqrt();
  stage.set_array("centres", centres);
  stage.set_array("sharpness", (stage.number("overlap") * widths.array()).inverse().rowwise() * scaling.gain.array());
  return rules;
}

}  // namespace myoloop
