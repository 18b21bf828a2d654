#include "core/decoding/recalibration.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "core/decoding/decoder.hpp"
#include "core/decoding/estimator.hpp"
#include "core/decoding/front_end.hpp"
#include "core/decoding/memory.hpp"
#include "core/decoding/model_format.hpp"
#include "core/features/ring.hpp"
#include "proto/support/error.hpp"

namespace myoloop {
namespace {

constexpr double kTurnStep = 0.25;
// Copies turned this far each way teach a classifier what the search's steps cannot resolve.
constexpr double kJitter = 0.3;
constexpr double kShrinkage = 0.1;
constexpr int kRelabellings = 5;
// The new signal counts for this many times the old.
constexpr double kNewWeight = 2;
constexpr std::size_t kMostWindows = 2500;
// A movement counts as made if it lasts this long in all, in stretches that are each no mere transition.
constexpr double kLeastHeldS = 1.5;
// Less will do for the model's own decisions, which relabelling has had no chance to spread.
constexpr double kLeastDecidedS = 1;
constexpr double kLeastStretchS = 0.5;

/// Gaussian classes with one covariance, on the features that belong to single channels: few, and robust to a turn.
class ClassShapes {
 public:
  explicit ClassShapes(const Examples& examples) {
    for (Index input = 0; input < std::ssize(examples.columns); ++input) {
      if (examples.columns[input].partner < 0) {
        inputs_.push_back(input);
      }
    }
    means_ = Matrix::Zero(examples.outputs, examples.inputs.cols());
    Eigen::VectorXd counts = Eigen::VectorXd::Zero(examples.outputs);
    for (Index row = 0; row < examples.size(); ++row) {
      means_.row(examples.labels[row]) += examples.inputs.row(row);
      ++counts[examples.labels[row]];
    }
    means_.array().colwise() /= counts.array();

    Matrix deviations = examples.inputs(Eigen::all, inputs_);
    const Vector variances = (deviations.rowwise() - deviations.colwise().mean()).array().square().colwise().mean();
    const Vector gains = (variances.array() > 0).select(variances.array().rsqrt(), 0.0);
    deviations -= means_(examples.labels, inputs_);
    deviations.array().rowwise() *= gains.array();
    Eigen::MatrixXd covariance = deviations.transpose() * deviations / static_cast<double>(examples.size());
    const double sphere = kShrinkage * covariance.diagonal().mean();
    covariance *= 1 - kShrinkage;
    covariance.diagonal().array() += sphere;
    projection_ =
        gains.asDiagonal() * covariance.llt().matrixU().solve(Eigen::MatrixXd::Identity(gains.size(), gains.size()));
  }

  /// Each class's mean of all the features.
  const Matrix& means() const { return means_; }

  struct Match {
    std::vector<int> labels;
    /// Mean Mahalanobis distance to the nearest class.
    double distance = 0;
  };

  Match match(const Matrix& rows, const Matrix& means) const {
    const Matrix centres = Matrix(means(Eigen::all, inputs_)) * projection_;
    const Matrix points = Matrix(rows(Eigen::all, inputs_)) * projection_;
    Match found{.labels = std::vector<int>(points.rows())};
    for (Index row = 0; row < points.rows(); ++row) {
      const double nearest = (centres.rowwise() - points.row(row)).rowwise().squaredNorm().minCoeff(&found.labels[row]);
      found.distance += std::sqrt(nearest) / static_cast<double>(points.rows());
    }
    return found;
  }

 private:
  std::vector<Index> inputs_;
  Matrix projection_;
  Matrix means_;
};

void append(Examples& examples, const Matrix& inputs, const std::vector<int>& labels) {
  examples.inputs.conservativeResize(examples.size() + inputs.rows(), inputs.cols());
  examples.inputs.bottomRows(inputs.rows()) = inputs;
  examples.labels.insert(examples.labels.end(), labels.begin(), labels.end());
  examples.folds.resize(examples.labels.size());
}

Examples turned_examples(const Examples& memory, Index channels, double turn) {
  Examples all = memory;
  all.inputs = turned(memory.inputs, memory.columns, channels, turn);
  for (const double jitter : {-kJitter, kJitter}) {
    append(all, turned(memory.inputs, memory.columns, channels, turn + jitter), memory.labels);
  }
  return all;
}

Examples joined(Examples old, const Matrix& inputs, const std::vector<int>& labels, double weight) {
  const auto copies =
      std::max<Index>(std::lround(weight * static_cast<double>(old.size()) / static_cast<double>(inputs.rows())), 1);
  for (Index copy = 0; copy < copies; ++copy) {
    append(old, inputs, labels);
  }
  return old;
}

struct Windows {
  Matrix inputs;
  /// Time from one row to the next.
  double step_s = 0;
};

Windows windows_of(const v1::Model& model, const Recording& signal) {
  FrontEnd front_end(model);
  FeatureSet features(model.pipeline().classifier(), front_end.shape());
  front_end.attach(features);
  const std::size_t most = signal.samples() / front_end.shape().step + 1;
  const std::size_t stride = most / kMostWindows + 1;
  Matrix inputs(most / stride + 1, features.size());
  Index rows = 0;
  std::size_t seen = 0;
  for (const SampleRange& segment : signal.segments()) {
    front_end.reset();
    for (std::span<const float> rest = signal.emg_in(segment); !rest.empty();) {
      rest = rest.subspan(front_end.feed(rest).size());
      if (front_end.ready() && seen++ % stride == 0) {
        features.compute(front_end.window(), row_out(inputs, rows++));
      }
    }
  }
  return {inputs.topRows(rows), front_end.shape().step_s() * static_cast<double>(stride)};
}

/// The turn, in steps around the ring, at which `distance` is least.
double best_turn(Index channels, const std::function<double(double turn)>& distance, const Progress& progress) {
  const auto steps = static_cast<Index>(static_cast<double>(channels) / kTurnStep);
  std::pair<double, double> best{std::numeric_limits<double>::infinity(), 0};
  for (Index step = 0; step < steps; ++step) {
    progress.report(static_cast<double>(step) / static_cast<double>(steps), "finding the turn");
    const double turn = std::remainder(kTurnStep * static_cast<double>(step), static_cast<double>(channels));
    best = std::min(best, {distance(turn), turn});
  }
  return best.second;
}

struct Guess {
  double turn = 0;
  std::vector<int> labels;
};

// Interpolating the signal averages its noise. That steadies the first labels, but favours turns that are not whole,
// so the turn itself is measured by undoing whole electrodes in the signal and applying the rest to the class means.
Guess first_guess(const Examples& memory, const Matrix& inputs, Index channels, const Progress& progress) {
  const ClassShapes shapes(turned_examples(memory, channels, 0));
  const Matrix sample = inputs(Eigen::seq(0, inputs.rows() - 1, inputs.rows() / 600 + 1), Eigen::all);
  const auto match = [&](const Matrix& rows, double in_signal, double in_means) {
    return shapes.match(turned(rows, memory.columns, channels, -in_signal),
                        turned(shapes.means(), memory.columns, channels, in_means));
  };
  const auto smoothed = [&](double turn) { return match(sample, turn, 0).distance; };
  const auto exact = [&](double turn) { return match(sample, std::round(turn), turn - std::round(turn)).distance; };
  return {best_turn(channels, exact, progress.part(0, 0.5)),
          match(inputs, best_turn(channels, smoothed, progress.part(0.5, 1)), 0).labels};
}

std::vector<int> own_decisions(const v1::Model& model, const Matrix& inputs) {
  Estimator estimator(model.pipeline().classifier(), {inputs.cols(), model.class_names_size()}, classifiers());
  std::vector<int> labels(inputs.rows());
  for (Index row = 0; row < inputs.rows(); ++row) {
    labels[row] = winner(estimator.estimate(row_in(inputs, row)));
  }
  return labels;
}

std::vector<std::string> missing_movements(const v1::Model& model, const std::vector<int>& labels, double step_s,
                                           double least_s) {
  std::vector<double> held_s(model.class_names_size());
  for (auto begin = labels.begin(); begin != labels.end();) {
    const auto end = std::find_if(begin, labels.end(), [&](int label) { return label != *begin; });
    const double stretch_s = static_cast<double>(end - begin) * step_s;
    held_s[*begin] += stretch_s >= kLeastStretchS ? stretch_s : 0;
    begin = end;
  }
  std::vector<std::string> missing;
  for (int label = 0; label < model.class_names_size(); ++label) {
    if (held_s[label] < least_s) {
      missing.push_back(model.class_names(label));
    }
  }
  return missing;
}

void refuse_if_missing(const v1::Model& model, const std::vector<std::string>& missing) {
  if (!missing.empty()) {
    const bool only_rest =
        std::ssize(missing) + 1 == model.class_names_size() && std::ranges::count(missing, kRestLabel) == 0;
    throw Error(ErrorCode::kFailedPrecondition, "cannot recalibrate: ",
                only_rest ? "the signal holds only rest" : "the signal seems not to hold " + join(missing),
                ". The model is unchanged; make every movement and rest, for a few seconds each");
  }
}

}  // namespace

void check_can_recalibrate(const v1::Model& model) {
  const auto refuse_unless = [](bool condition, const char* reason) {
    if (!condition) {
      throw Error(ErrorCode::kFailedPrecondition, "cannot recalibrate: ", reason);
    }
  };
  const Examples memory = recall(model);
  refuse_unless(model.channel_count() >= 3, "a ring needs at least three electrodes");
  refuse_unless(std::ranges::all_of(memory.columns, [](const FeatureColumn& column) { return column.channel >= 0; }) &&
                    std::ranges::any_of(memory.columns, [](const FeatureColumn& column) { return column.partner < 0; }),
                "the model's features do not belong to single electrodes; train one with the auto decoder");
  refuse_unless(!model.pipeline().has_regressor() || model.pipeline().controller().kind() == "movement",
                "the model moves the hand by force or angles, which cannot be learned without their sensor");
}

Recalibration recalibrate(const v1::Model& model, const Recording& signal, const Progress& progress) {
  check_can_recalibrate(model);
  check_model_fits(model, signal.channels, signal.rate_hz, signal.name);
  const Examples memory = recall(model);
  const Index channels = model.channel_count();
  const auto [inputs, step_s] = windows_of(model, signal);
  if (inputs.rows() == 0) {
    refuse_if_missing(model, missing_movements(model, {}, step_s, kLeastHeldS));
  }

  auto [turn, labels] = first_guess(memory, inputs, channels, progress.part(0, 0.4));
  // Where nothing has moved, the model's own decisions are the best guess and its memory is still good.
  const std::vector<int> decisions = own_decisions(model, inputs);
  const bool moved = turn != 0 || !missing_movements(model, decisions, step_s, kLeastDecidedS).empty();
  const Examples old = moved ? turned_examples(memory, channels, turn) : memory;
  if (!moved) {
    labels = decisions;
  }
  for (int round = 0; moved && round < kRelabellings; ++round) {
    progress.report(0.4 + 0.3 * round / kRelabellings, "labelling the signal");
    const ClassShapes shapes(joined(old, inputs, labels, kNewWeight));
    labels = shapes.match(inputs, shapes.means()).labels;
  }
  refuse_if_missing(model, missing_movements(model, labels, step_s, moved ? kLeastHeldS : kLeastDecidedS));

  Examples examples = joined(old, inputs, labels, moved ? kNewWeight : 0);
  examples.progress = progress.part(0.7, 1);
  Recalibration result{model, turn};
  refit_classifier(result.model, examples);
  if (turn != 0 && model.pipeline().has_regressor()) {
    result.model.mutable_pipeline()->clear_regressor();
    result.model.clear_target_names();
    result.model.mutable_report()->add_notes(
        "Force and angles are no longer estimated, since the electrodes have turned.");
  }
  const Decoder check(result.model);
  return result;
}

}  // namespace myoloop
