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
constexpr double kLeastHeldS = 1;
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

/// Whole electrodes are undone in the signal and the rest is applied to the class means. Interpolating the signal
/// would average its noise away, and so favour turns that are not whole.
ClassShapes::Match match_at(double turn, const ClassShapes& shapes, const Examples& memory, const Matrix& inputs,
                            Index channels) {
  const double whole = std::round(turn);
  return shapes.match(turned(inputs, memory.columns, channels, -whole),
                      turned(shapes.means(), memory.columns, channels, turn - whole));
}

struct Guess {
  double turn = 0;
  std::vector<int> labels;
};

Guess find_turn(const Examples& memory, const Matrix& inputs, Index channels, const Progress& progress) {
  const ClassShapes shapes(turned_examples(memory, channels, 0));
  const Index stride = inputs.rows() / 600 + 1;
  const Matrix sample = inputs(Eigen::seq(0, inputs.rows() - 1, stride), Eigen::all);
  const auto steps = static_cast<Index>(static_cast<double>(channels) / kTurnStep);
  std::pair<double, double> best{std::numeric_limits<double>::infinity(), 0};
  for (Index step = 0; step < steps; ++step) {
    progress.report(static_cast<double>(step) / static_cast<double>(steps), "finding the turn");
    const double turn = std::remainder(kTurnStep * static_cast<double>(step), static_cast<double>(channels));
    best = std::min(best, {match_at(turn, shapes, memory, sample, channels).distance, turn});
  }
  return {best.second, match_at(best.second, shapes, memory, inputs, channels).labels};
}

std::vector<int> own_decisions(const v1::Model& model, const Matrix& inputs) {
  Estimator estimator(model.pipeline().classifier(), {inputs.cols(), model.class_names_size()}, classifiers());
  std::vector<int> labels(inputs.rows());
  for (Index row = 0; row < inputs.rows(); ++row) {
    labels[row] = winner(estimator.estimate(row_in(inputs, row)));
  }
  return labels;
}

void require_every_movement(const v1::Model& model, const std::vector<int>& labels, double step_s) {
  std::vector<double> held_s(model.class_names_size());
  for (auto begin = labels.begin(); begin != labels.end();) {
    const auto end = std::find_if(begin, labels.end(), [&](int label) { return label != *begin; });
    const double stretch_s = static_cast<double>(end - begin) * step_s;
    held_s[*begin] += stretch_s >= kLeastStretchS ? stretch_s : 0;
    begin = end;
  }
  std::vector<std::string> missing;
  for (int label = 0; label < model.class_names_size(); ++label) {
    if (held_s[label] < kLeastHeldS) {
      missing.push_back(model.class_names(label));
    }
  }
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
    require_every_movement(model, {}, step_s);
  }

  auto [turn, labels] = find_turn(memory, inputs, channels, progress.part(0, 0.4));
  // Where the ring has not moved, the model's own decisions are the best guess and its memory is still good.
  const bool moved = turn != 0;
  const Examples old = moved ? turned_examples(memory, channels, turn) : memory;
  if (!moved) {
    labels = own_decisions(model, inputs);
  }
  // Before relabelling too, which could split one movement to stand in for another that is missing.
  require_every_movement(model, labels, step_s);
  for (int round = 0; moved && round < kRelabellings; ++round) {
    progress.report(0.4 + 0.3 * round / kRelabellings, "labelling the signal");
    const ClassShapes shapes(joined(old, inputs, labels, kNewWeight));
    labels = shapes.match(inputs, shapes.means()).labels;
  }
  require_every_movement(model, labels, step_s);

  Examples examples = joined(old, inputs, labels, moved ? kNewWeight : 0);
  examples.progress = progress.part(0.7, 1);
  Recalibration result{model, turn};
  refit_classifier(result.model, examples);
  if (moved && model.pipeline().has_regressor()) {
    result.model.mutable_pipeline()->clear_regressor();
    result.model.clear_target_names();
    result.model.mutable_report()->add_notes(
        "Force and angles are no longer estimated, since the electrodes have turned.");
  }
  const Decoder check(result.model);
  return result;
}

}  // namespace myoloop
