#include <algorithm>
#include <numeric>

#include "core/learning/grid_search.hpp"
#include "core/learning/svm_solver.hpp"
#include "core/learning/thinning.hpp"

namespace myoloop {
namespace {

/// The sum of the classes' error rates.
double class_loss(const Examples& training, const Examples& held_out, const SvmSettings& settings) {
  KernelClassifier classifier(solve_classes(training, settings), 1);
  Vector output(held_out.outputs);
  Vector errors = Vector::Zero(held_out.outputs);
  Vector counts = errors;
  for (Index row = 0; row < held_out.size(); ++row) {
    classifier.predict(row_in(held_out.inputs, row), out(output));
    const int label = held_out.labels[row];
    errors[label] += winner(in(output)) == label ? 0 : 1;
    ++counts[label];
  }
  return errors.cwiseQuotient(counts.cwiseMax(1)).sum();
}

/// Squared error and not r, which would accept a force of the right shape and the wrong size.
double target_loss(const Examples& training, const Examples& held_out, const SvmSettings& settings,
                   const Vector& scales) {
  KernelRegressor regressor(solve_targets(training, settings));
  Vector output(held_out.outputs);
  double loss = 0;
  for (Index row = 0; row < held_out.size(); ++row) {
    regressor.predict(row_in(held_out.inputs, row), out(output));
    loss += (output - held_out.targets.row(row)).cwiseQuotient(scales).squaredNorm();
  }
  return loss;
}

struct Split {
  Examples training;
  Examples held_out;
};

std::vector<Split> split_by_fold(const StageReader& stage, const Examples& examples, double distance) {
  const Index most = stage.whole("search_examples");
  std::vector<Split> splits;
  for (int fold = 0; fold < examples.fold_count; ++fold) {
    const Examples inside = examples.only_fold(fold);
    const Examples outside = examples.without_fold(fold);
    if (inside.size() > 0 && outside.size() > 0) {
      splits.push_back(
          {outside.rows(uniformise(outside, distance, most).rows), inside.rows(evenly_spaced(inside.size(), most))});
      splits.back().training.progress = {};
    }
  }
  stage.require(!splits.empty(),
                examples.labels.empty()
                    ? "choosing c and gamma needs more signal; record for longer, or set both"
                    : "choosing c and gamma needs two repetitions of every movement; record more, or set both");
  return splits;
}

/// The smoothest machines come first, and so win a tie.
std::vector<SvmSettings> grid(const StageReader& stage, SvmSettings settings, double spread) {
  const auto values = [&](const std::string& name, double unit) {
    const double least = stage.number(name + "_min");
    const double most = stage.number(name + "_max");
    stage.require(least <= most, name + "_min is above " + name + "_max");
    return stage.number(name) > 0 ? std::vector{stage.number(name)}
                                  : geometric_steps(least * unit, most * unit, stage.number("grid_ratio"));
  };
  std::vector<SvmSettings> candidates;
  for (const double c : values("c", 1)) {
    for (const double gamma : values("gamma", 1 / (spread * spread))) {
      settings.c = c;
      settings.gamma = gamma;
      candidates.push_back(settings);
    }
  }
  return candidates;
}

SvmSettings choose_settings(const StageReader& stage, const Examples& examples, double spread) {
  const bool classifies = !examples.labels.empty();
  const std::vector<SvmSettings> candidates = grid(stage,
                                                   {.tolerance = stage.number("tolerance"),
                                                    .balance = classifies ? stage.number("balance") : 0,
                                                    .epsilon = classifies ? 0 : stage.number("epsilon")},
                                                   spread);
  if (candidates.size() == 1) {
    return candidates.front();
  }
  const std::vector<Split> splits = split_by_fold(stage, examples, stage.number("distance") * spread);
  const Vector scales = classifies ? Vector() : column_scales(examples.targets);
  const auto loss = [&](std::size_t candidate, std::size_t fold) {
    const auto& [training, held_out] = splits[fold];
    return classifies ? class_loss(training, held_out, candidates[candidate])
                      : target_loss(training, held_out, candidates[candidate], scales);
  };
  return candidates[grid_search(candidates.size(), splits.size(), loss, examples.progress)];
}

void fit_machine(StageWriter& stage, const LearnerShape& /*shape*/, const Examples& given) {
  constexpr double kSearchShare = 0.8;
  stage.require(given.size() > 0, "there is nothing to train on; record for longer");
  const double spread = spread_of(given.inputs);
  Examples examples = given;
  examples.progress = given.progress.part(0, kSearchShare);
  const SvmSettings settings = choose_settings(stage, examples, spread);
  examples.progress = given.progress.part(kSearchShare, 1);
  const Uniformised kept = uniformise(examples, stage.number("distance") * spread, stage.whole("max_examples"));
  examples = examples.rows(kept.rows);
  const KernelMachine machine = (examples.labels.empty() ? solve_targets : solve_classes)(examples, settings);

  stage.set_number("c", settings.c);
  stage.set_number("gamma", settings.gamma);
  stage.set_array("vectors", machine.vectors);
  stage.set_array("weights", machine.weights);
  stage.set_array("bias", machine.bias);
  if (!machine.counts.empty()) {
    stage.set_indexes("counts", machine.counts);
  }
  const auto vectors = static_cast<double>(machine.vectors.rows());
  report_figure(stage, "c", settings.c);
  report_figure(stage, "gamma", settings.gamma);
  report_figure(stage, "distance", kept.distance / spread);
  report_figure(stage, "examples_kept", static_cast<double>(examples.size()));
  report_figure(stage, "support_vectors", vectors);
  report_figure(stage, "support_vector_share", vectors / static_cast<double>(given.size()));
}

KernelMachine read_machine(const StageReader& stage, Index inputs, Index weight_rows, Index biases) {
  KernelMachine machine{.gamma = stage.number("gamma"), .vectors = stage.matrix("vectors", StageReader::kAny, inputs)};
  stage.require(machine.gamma > 0, "a trained machine needs a gamma above 0");
  machine.weights = stage.matrix("weights", weight_rows, machine.vectors.rows());
  machine.bias = stage.vector("bias", biases);
  return machine;
}

std::unique_ptr<Predictor> make_classifier(const StageReader& stage, const LearnerShape& shape) {
  const Index classes = shape.outputs;
  KernelMachine machine = read_machine(stage, shape.inputs, classes - 1, classes * (classes - 1) / 2);
  machine.counts = stage.indexes("counts", classes, machine.vectors.rows() + 1);
  stage.require(std::reduce(machine.counts.begin(), machine.counts.end()) == machine.vectors.rows(),
                "'counts' does not add up to the number of vectors");
  return std::make_unique<KernelClassifier>(std::move(machine), stage.number("confidence_slope"));
}

std::unique_ptr<Predictor> make_regressor(const StageReader& stage, const LearnerShape& shape) {
  return std::make_unique<KernelRegressor>(read_machine(stage, shape.inputs, shape.outputs, shape.outputs));
}

/// `own` and the parameters that both machines have. The default grid is 4 x 4 from the given corner.
std::vector<Parameter> with_shared(std::vector<Parameter> own, double c_min, double gamma_min) {
  own.insert(
      own.end(),
      {
          {"c", 0, 0, 1e6, "Cost of an error; 0 searches the grid."},
          {"gamma", 0, 0, 1e100, "The kernel is exp(-gamma x squared distance); 0 searches the grid."},
          {"c_min", c_min, 1e-3, 1e6, "Least c in the grid."},
          {"c_max", 64 * c_min, 1e-3, 1e6, "Greatest c in the grid."},
          {"gamma_min", gamma_min, 1e-6, 1e6, "Least gamma in the grid, times the inputs' total variance."},
          {"gamma_max", 64 * gamma_min, 1e-6, 1e6, "Greatest gamma in the grid, times the inputs' total variance."},
          {"grid_ratio", 4, 1.25, 100, "Ratio of neighbouring values in the grid."},
          {"distance", 0.02, 0, 10, "Least distance between kept examples, as a share of the inputs' spread."},
          {"max_examples", 2000, 10, 50'000, "Most examples kept; the distance is raised to meet it.", kWhole},
          {"search_examples", 500, 10, 50'000, "Most examples trained on, and scored, in a fold of the search.",
           kWhole},
          {"tolerance", 0.001, 1e-6, 0.5, "libsvm's stopping tolerance."},
      });
  return own;
}

}  // namespace

LearnerTypes support_vector_classifiers() {
  return {{{"svm", "Support vector classifier (C-SVC) with a Gaussian kernel, one class against one.",
            with_shared({{"balance", 1, 0, 1, "1 gives every class the same total cost; 0 every example."},
                         {"confidence_slope", 3, 0.01, 100, "Log odds of a decision whose narrowest margin is 1."}},
                        1, 1.0 / 16)},
           make_classifier,
           fit_machine}};
}

LearnerTypes support_vector_regressors() {
  return {{{"svr", "Support vector regression (epsilon-SVR) of each target, with a Gaussian kernel.",
            with_shared({{"epsilon", 0.1, 0, 2, "Error that costs nothing, in standard deviations of the target."}},
                        0.25, 1.0 / 64)},
           make_regressor,
           fit_machine}};
}

}  // namespace myoloop
