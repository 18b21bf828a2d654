#include <algorithm>
#include <cmath>

#include "core/learning/fuzzy_rules.hpp"
#include "core/learning/moments.hpp"

namespace myoloop {
namespace {

/// Each rule concludes a class, which is as true as its strongest rule.
class MamdaniClassifier final : public Predictor {
 public:
  MamdaniClassifier(const StageReader& stage, const LearnerShape& shape)
      : antecedents_(stage, shape), labels_(stage.indexes("labels", antecedents_.rules(), shape.outputs)) {}

  void predict(VectorIn input, VectorOut output) override {
    const Vector& strengths = antecedents_.fire(input);
    output.setZero();
    for (Index rule = 0; rule < strengths.size(); ++rule) {
      output[labels_[rule]] = std::max(output[labels_[rule]], strengths[rule]);
    }
    output /= output.sum();
  }

 private:
  Antecedents antecedents_;
  std::vector<Index> labels_;
};

/// Each rule concludes a Gaussian set of each target, clipped at its strength. The answer is the centroid of their
/// union, sampled at even steps.
class MamdaniRegressor final : public Predictor {
 public:
  MamdaniRegressor(const StageReader& stage, const LearnerShape& shape)
      : antecedents_(stage, shape), points_(shape.outputs, kPoints), union_(kPoints) {
    constexpr double kReachInWidths = 3;
    constexpr Index kMostSets = 1 << 16;
    const Index rules = antecedents_.rules();
    stage.require(rules * shape.outputs <= kMostSets, "there are too many rules");
    const Matrix centres = stage.matrix("target_centres", shape.outputs, rules);
    const Matrix widths = stage.matrix("target_widths", shape.outputs, rules);
    stage.require(widths.minCoeff() > 0, "'target_widths' must be above 0");
    sets_.resize(shape.outputs * rules, kPoints);
    for (Index target = 0; target < shape.outputs; ++target) {
      points_.row(target).setLinSpaced((centres.row(target) - kReachInWidths * widths.row(target)).minCoeff(),
                                       (centres.row(target) + kReachInWidths * widths.row(target)).maxCoeff());
      for (Index rule = 0; rule < rules; ++rule) {
        sets_.row(target * rules + rule) =
            (-0.5 * ((points_.row(target).array() - centres(target, rule)) / widths(target, rule)).square()).exp();
      }
    }
  }

  void predict(VectorIn input, VectorOut output) override {
    const Vector& strengths = antecedents_.fire(input);
    for (Index target = 0; target < output.size(); ++target) {
      union_.setZero();
      for (Index rule = 0; rule < strengths.size(); ++rule) {
        union_ = union_.cwiseMax(sets_.row(target * strengths.size() + rule).cwiseMin(strengths[rule]));
      }
      output[target] = strengths.allFinite() ? union_.dot(points_.row(target)) / union_.sum() : NAN;
    }
  }

 private:
  static constexpr Index kPoints = 128;

  Antecedents antecedents_;
  Matrix points_;
  /// Each rule's set at the points, target after target.
  Matrix sets_;
  Vector union_;
};

void fit_mamdani_classes(StageWriter& stage, const LearnerShape& /*shape*/, const Examples& examples) {
  std::vector<Index> labels;
  for (const std::vector<Index>& rows : fit_antecedents(stage, examples)) {
    labels.push_back(examples.labels[rows.front()]);
  }
  stage.set_indexes("labels", labels);
}

void fit_mamdani_targets(StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
  // Keeps a set wider than the steps at which it is sampled, and that of a constant target from vanishing.
  constexpr double kLeastShareOfRange = 0.02;
  constexpr double kLeastWidth = 1e-9;
  const std::vector<std::vector<Index>> rules = fit_antecedents(stage, examples);
  const ClassMoments moments = class_moments(examples.targets, rules);
  const Vector range = examples.targets.colwise().maxCoeff() - examples.targets.colwise().minCoeff();
  // One width for each target: a wider set would outweigh a rule that fires more strongly.
  Matrix widths(shape.outputs, std::ssize(rules));
  for (Index target = 0; target < shape.outputs; ++target) {
    widths.row(target).setConstant(
        std::max({std::sqrt(moments.within(target, target)), kLeastShareOfRange * range[target], kLeastWidth}));
  }
  stage.set_array("target_centres", moments.means.transpose());
  stage.set_array("target_widths", widths);
}

/// Each rule concludes a linear function of the inputs. The answer is their mean, weighted by strength.
template <bool kClassifies>
class Sugeno final : public Predictor {
 public:
  Sugeno(const StageReader& stage, const LearnerShape& shape)
      : antecedents_(stage, shape),
        slopes_(stage.matrix("slopes", antecedents_.rules() * shape.outputs, shape.inputs)),
        intercepts_(stage.matrix("intercepts", antecedents_.rules(), shape.outputs)),
        confidence_slope_(kClassifies ? stage.number("confidence_slope") : 0) {}

  void predict(VectorIn input, VectorOut output) override {
    const Vector& strengths = antecedents_.fire(input);
    output.setZero();
    for (Index rule = 0; rule < strengths.size(); ++rule) {
      for (Index answer = 0; answer < output.size(); ++answer) {
        output[answer] +=
            strengths[rule] * (slopes_.row(rule * output.size() + answer).dot(input) + intercepts_(rule, answer));
      }
    }
    output /= strengths.sum();
    if (kClassifies) {
      output *= confidence_slope_;
      softmax(output);
    }
  }

 private:
  Antecedents antecedents_;
  Matrix slopes_;
  Matrix intercepts_;
  double confidence_slope_;
};

/// A row for each rule: its share of each example, with every class counting the same.
Matrix rule_weights(const StageReader& stage, const Examples& examples) {
  Antecedents antecedents(stage, examples.shape());
  Matrix weights(antecedents.rules(), examples.size());
  for (const std::vector<Index>& rows : rows_by_class(examples)) {
    for (const Index row : rows) {
      const Vector& strengths = antecedents.fire(row_in(examples.inputs, row));
      weights.col(row) = strengths.transpose() / (strengths.sum() * static_cast<double>(rows.size()));
    }
  }
  return weights;
}

// Each rule is a ridge regression of its own, which keeps it a true local model of the data.
void fit_sugeno(StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
  constexpr double kLeastWeight = 1e-100;
  constexpr Index kMostValues = 4'000'000;
  const Index rules = std::ssize(fit_antecedents(stage, examples));
  stage.require(rules * shape.outputs * shape.inputs <= kMostValues,
                "the rules would be too large; use fewer, or put a 'pca' before it");
  const Matrix weights = rule_weights(stage, examples).cwiseMax(kLeastWeight);
  const Standardisation scaling(examples.inputs);
  Matrix both(examples.size(), shape.inputs + shape.outputs);
  both.leftCols(shape.inputs) = scaling.apply(examples.inputs);
  both.rightCols(shape.outputs) = answers_of(examples);
  Matrix slopes(rules * shape.outputs, shape.inputs);
  Matrix intercepts(rules, shape.outputs);
  for (Index rule = 0; rule < rules; ++rule) {
    examples.progress.report(static_cast<double>(rule) / static_cast<double>(rules), "fitting fuzzy rules");
    const Vector shares = weights.row(rule) / weights.row(rule).sum();
    const Vector mean = shares * both;
    Matrix covariance = gram((both.rowwise() - mean).array().colwise() * shares.transpose().array().sqrt());
    covariance.diagonal().array() += stage.number("ridge");
    const Matrix fitted = divide_by(covariance.bottomLeftCorner(shape.outputs, shape.inputs),
                                    covariance.topLeftCorner(shape.inputs, shape.inputs));
    for (Index answer = 0; answer < shape.outputs; ++answer) {
      auto slope = slopes.row(rule * shape.outputs + answer);
      slope = fitted.row(answer).cwiseProduct(scaling.gain);
      intercepts(rule, answer) =
          mean[shape.inputs + answer] - fitted.row(answer).dot(mean.head(shape.inputs)) - slope.dot(scaling.mean);
    }
  }
  stage.set_array("slopes", slopes);
  stage.set_array("intercepts", intercepts);
}

std::vector<Parameter> sugeno_parameters(double rules) {
  std::vector<Parameter> parameters = antecedent_parameters(rules, 3);
  parameters.push_back({"ridge", 0.03, 1e-9, 100, "Penalty on a rule's slopes, as a share of each input's variance."});
  return parameters;
}

}  // namespace

LearnerTypes fuzzy_classifiers() {
  std::vector<Parameter> sugeno = sugeno_parameters(1);
  sugeno.push_back(
      {"confidence_slope", 8, 0.01, 100, "Log odds of a movement that scores 1 against one that scores 0."});
  return {{{"mamdani", "Fuzzy rules, found by clustering, that each conclude a movement.", antecedent_parameters(4, 1)},
           construct<MamdaniClassifier>,
           fit_mamdani_classes},
          {{"sugeno", "Fuzzy rules, found by clustering, that each conclude a linear score of every movement.", sugeno},
           construct<Sugeno<true>>,
           fit_sugeno}};
}

LearnerTypes fuzzy_regressors() {
  return {{{"mamdani", "Fuzzy rules, found by clustering, that conclude fuzzy sets; the answer is their centroid.",
            antecedent_parameters(32, 1)},
           construct<MamdaniRegressor>,
           fit_mamdani_targets},
          {{"sugeno", "Fuzzy rules, found by clustering, that each conclude a linear function of the features.",
            sugeno_parameters(8)},
           construct<Sugeno<false>>,
           fit_sugeno}};
}

}  // namespace myoloop
