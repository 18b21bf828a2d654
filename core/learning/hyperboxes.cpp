#include <algorithm>
#include <array>
#include <optional>

#include "core/learning/learner.hpp"
#include "core/learning/moments.hpp"
#include "core/learning/thinning.hpp"

// Abe and Lan's classifier. Their membership falls linearly with the greatest distance from a box along any axis. Here
// it falls exponentially, which ranks the classes the same and never leaves them all at 0.

namespace myoloop {
namespace {

using Rows = std::vector<Index>;

struct Box {
  Vector low;
  Vector high;

  bool empty() const { return (low.array() > high.array()).any(); }
  bool holds(VectorIn point) const { return (point.array() >= low.array() && point.array() <= high.array()).all(); }
  Box intersection(const Box& other) const { return {low.cwiseMax(other.low), high.cwiseMin(other.high)}; }
  /// This box, grown by `share` of the way to the one around it.
  Box toward(const Box& outer, double share) const {
    return {low + share * (outer.low - low), high + share * (outer.high - high)};
  }
};

/// IF the input is in `activation` and not in `inhibition` THEN it is `label` and not `rival`.
struct Rule {
  Index label;
  Index rival;
  Box activation;
  std::optional<Box> inhibition;
};

class HyperboxClassifier final : public Predictor {
 public:
  HyperboxClassifier(const StageReader& stage, const LearnerShape& shape)
      : gain_(stage.vector("gain", shape.inputs) * stage.number("sensitivity")), nearest_(shape.inputs) {
    const std::vector<Index> labels = stage.indexes("labels", StageReader::kAny, shape.outputs);
    const Index count = std::ssize(labels);
    const std::vector<Index> rivals = stage.indexes("rivals", count, shape.outputs);
    const std::vector<Index> inhibited = stage.indexes("inhibited", count, 2);
    const Matrix corners = stage.matrix("corners", 4 * count, shape.inputs);
    contests_.resize(shape.outputs, std::vector<std::vector<Rule>>(shape.outputs));
    for (Index index = 0; index < count; ++index) {
      Rule rule{labels[index], rivals[index], {corners.row(4 * index), corners.row(4 * index + 1)}};
      if (inhibited[index] == 1) {
        rule.inhibition = Box{corners.row(4 * index + 2), corners.row(4 * index + 3)};
      }
      contests_[rule.label][rule.rival].push_back(rule);
    }
    for (Index label = 0; label < shape.outputs; ++label) {
      std::erase_if(contests_[label], [](const std::vector<Rule>& rules) { return rules.empty(); });
      stage.require(!contests_[label].empty(), "a movement has no box");
    }
  }

  // A class is as true as its best rule against its worst rival.
  void predict(VectorIn input, VectorOut output) override {
    for (Index label = 0; label < output.size(); ++label) {
      output[label] = input.allFinite() ? 0 : NAN;
      for (const std::vector<Rule>& rules : contests_[label]) {
        double least = kInhibited;
        for (const Rule& rule : rules) {
          least = std::min(least, distance(rule, input));
        }
        output[label] = std::min(output[label], -least);
      }
    }
    softmax(output);
  }

 private:
  static constexpr double kInhibited = 1e30;

  // Inhibition reaches outward through the faces that its box shares with the activation box.
  double distance(const Rule& rule, VectorIn input) {
    nearest_ = input.cwiseMax(rule.activation.low).cwiseMin(rule.activation.high);
    if (rule.inhibition && rule.inhibition->holds(in(nearest_))) {
      return kInhibited;
    }
    return (input - nearest_).cwiseProduct(gain_).cwiseAbs().maxCoeff();
  }

  Vector gain_;
  Vector nearest_;
  /// For each class, its rules against each rival.
  std::vector<std::vector<std::vector<Rule>>> contests_;
};

class RuleFinder {
 public:
  RuleFinder(const StageReader& stage, const Matrix& inputs)
      : inputs_(inputs), expansion_(stage.number("expansion")), levels_(stage.whole("levels")) {}

  const std::vector<Rule>& rules() const { return rules_; }

  void add_class(Index label, const Rows& rows) { rules_.push_back({label, label, bounds(rows)}); }

  /// Nests boxes inside the overlap of two classes until it is resolved.
  void separate(std::array<Index, 2> labels, std::array<Rows, 2> rows) {
    for (Index level = 1; !rows[0].empty() && !rows[1].empty(); ++level) {
      const std::array boxes{bounds(rows[0]), bounds(rows[1])};
      const Box overlap = boxes[0].intersection(boxes[1]);
      if (overlap.empty() && level == 1) {
        return;
      }
      if (overlap.empty()) {
        break;
      }
      const std::size_t before = rows[0].size() + rows[1].size();
      for (const int side : {0, 1}) {
        const Box inhibition = overlap.toward(boxes[side], expansion_);
        rules_.push_back({labels[side], labels[1 - side], boxes[side], inhibition});
        std::erase_if(rows[side], [&](Index row) { return !inhibition.holds(row_in(inputs_, row)); });
      }
      if (level == levels_ || rows[0].size() + rows[1].size() == before) {
        add_points(labels, rows);
        return;
      }
    }
    for (const int side : {0, 1}) {
      if (!rows[side].empty()) {
        rules_.push_back({labels[side], labels[1 - side], bounds(rows[side])});
      }
    }
  }

 private:
  Box bounds(const Rows& rows) const {
    const Matrix members = inputs_(rows, Eigen::all);
    return {members.colwise().minCoeff(), members.colwise().maxCoeff()};
  }

  /// Where nesting cannot resolve an overlap, examples in it become boxes of their own.
  void add_points(const std::array<Index, 2>& labels, const std::array<Rows, 2>& rows) {
    constexpr Index kMostPoints = 64;
    for (const int side : {0, 1}) {
      for (const Index place : evenly_spaced(std::ssize(rows[side]), kMostPoints)) {
        rules_.push_back({labels[side], labels[1 - side], bounds({rows[side][place]})});
      }
    }
  }

  const Matrix& inputs_;
  double expansion_;
  Index levels_;
  std::vector<Rule> rules_;
};

void fit_hyperboxes(StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
  constexpr Index kMostValues = 4'000'000;
  const std::vector<Rows> classes = rows_by_class(examples);
  RuleFinder finder(stage, examples.inputs);
  for (Index label = 0; label < shape.outputs; ++label) {
    examples.progress.report(static_cast<double>(label) / static_cast<double>(shape.outputs), "finding hyperboxes");
    finder.add_class(label, classes[label]);
    for (Index rival = 0; rival < label; ++rival) {
      finder.separate({label, rival}, {classes[label], classes[rival]});
    }
    stage.require(4 * std::ssize(finder.rules()) * shape.inputs <= kMostValues,
                  "there are too many boxes; lower 'levels', or put a 'pca' before it");
  }
  Matrix corners(4 * std::ssize(finder.rules()), shape.inputs);
  std::vector<Index> labels;
  std::vector<Index> rivals;
  std::vector<Index> inhibited;
  Index row = 0;
  for (const Rule& rule : finder.rules()) {
    for (const Box& box : {rule.activation, rule.inhibition.value_or(rule.activation)}) {
      corners.row(row++) = box.low;
      corners.row(row++) = box.high;
    }
    labels.push_back(rule.label);
    rivals.push_back(rule.rival);
    inhibited.push_back(rule.inhibition ? 1 : 0);
  }
  stage.set_array("gain", Standardisation(examples.inputs).gain);
  stage.set_array("corners", corners);
  stage.set_indexes("labels", labels);
  stage.set_indexes("rivals", rivals);
  stage.set_indexes("inhibited", inhibited);
  report_figure(stage, "rules", static_cast<double>(labels.size()));
}

}  // namespace

LearnerTypes hyperbox_classifiers() {
  return {{{"hyperbox",
            "Abe and Lan's fuzzy classifier: boxes around the movements, nested wherever two overlap.",
            {{"levels", 16, 1, 64, "Most levels of inhibition boxes.", kWhole},
             {"expansion", 0.001, 0, 0.9, "Share of the way that an inhibition box grows toward its activation box."},
             {"sensitivity", 10, 0.01, 1000, "Fall in log membership for each standard deviation outside a box."}}},
           construct<HyperboxClassifier>,
           fit_hyperboxes}};
}

}  // namespace myoloop
