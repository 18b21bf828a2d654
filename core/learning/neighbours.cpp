#include <algorithm>
#include <limits>
#include <numeric>

#include "core/learning/learner.hpp"
#include "core/learning/thinning.hpp"
#include "proto/support/error.hpp"

namespace myoloop {
namespace {

/// Exact search for the nearest patterns. The inputs are sorted by variance and cut into slices of a cache line, and
/// each slice of all the patterns lies together, so most patterns are abandoned before their later slices are read.
class NeighbourSearch {
 public:
  struct Neighbour {
    double squared_distance = 0;
    Index pattern = 0;
  };

  NeighbourSearch(const StageReader& stage, const LearnerShape& shape)
      : order_(shape.inputs),
        query_(Slices::Zero((shape.inputs + kSlice - 1) / kSlice, kSlice)),
        nearest_(stage.whole("k")) {
    const Matrix patterns = stage.matrix("patterns", StageReader::kAny, shape.inputs);
    size_ = patterns.rows();
    stage.require(size_ >= std::ssize(nearest_), "it holds fewer patterns than k");
    // Overflow in a hostile model must not put NaN into the sort.
    const Vector spread =
        (patterns.rowwise() - patterns.colwise().mean()).colwise().squaredNorm().unaryExpr([](double sum) {
          return std::isnan(sum) ? 0.0 : sum;
        });
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(order_, std::greater(), [&](Index input) { return spread[input]; });
    slices_ = Slices::Zero(query_.rows() * size_, kSlice);
    for (Index place = 0; place < shape.inputs; ++place) {
      slices_.col(place % kSlice).segment(place / kSlice * size_, size_) = patterns.col(order_[place]);
    }
  }

  Index size() const { return size_; }

  /// Nearest first, and of equals the lowest index. Empty where the distances are not finite.
  std::span<const Neighbour> find(VectorIn input) {
    constexpr double kFar = std::numeric_limits<double>::infinity();
    std::ranges::transform(order_, query_.data(), [&](Index column) { return input[column]; });
    std::ranges::fill(nearest_, Neighbour{kFar, 0});
    double worst = kFar;
    for (Index pattern = 0; pattern < size_; ++pattern) {
      double sum = 0;
      for (Index slice = 0; slice < query_.rows() && sum < worst; ++slice) {
        sum += (slices_.row(slice * size_ + pattern) - query_.row(slice)).squaredNorm();
      }
      if (sum < worst) {
        const auto place = std::ranges::upper_bound(nearest_, sum, {}, &Neighbour::squared_distance);
        std::shift_right(place, nearest_.end(), 1);
        *place = {sum, pattern};
        worst = nearest_.back().squared_distance;
      }
    }
    return worst < kFar ? nearest_ : std::span<const Neighbour>();
  }

 private:
  static constexpr Index kSlice = 8;
  using Slices = Eigen::Matrix<double, Eigen::Dynamic, kSlice, Eigen::RowMajor>;

  std::vector<Index> order_;
  Slices query_;
  std::vector<Neighbour> nearest_;
  Index size_ = 0;
  Slices slices_;
};

// With no neighbours both predictors give NaN, on which a decoder holds the hand still.
class NeighbourRegressor final : public Predictor {
 public:
  NeighbourRegressor(const StageReader& stage, const LearnerShape& shape)
      : search_(stage, shape), targets_(stage.matrix("targets", search_.size(), shape.outputs)) {}

  void predict(VectorIn input, VectorOut output) override {
    const auto nearest = search_.find(input);
    output.setZero();
    for (const auto& neighbour : nearest) {
      output += targets_.row(neighbour.pattern);
    }
    output /= static_cast<double>(nearest.size());
  }

 private:
  NeighbourSearch search_;
  Matrix targets_;
};

class NeighbourClassifier final : public Predictor {
 public:
  NeighbourClassifier(const StageReader& stage, const LearnerShape& shape)
      : search_(stage, shape), labels_(stage.indexes("labels", search_.size(), shape.outputs)) {}

  void predict(VectorIn input, VectorOut output) override {
    const auto nearest = search_.find(input);
    output.setZero();
    for (const auto& neighbour : nearest) {
      ++output[labels_[neighbour.pattern]];
    }
    output /= static_cast<double>(nearest.size());
  }

 private:
  NeighbourSearch search_;
  std::vector<Index> labels_;
};

void fit_neighbours(StageWriter& stage, const LearnerShape& /*shape*/, const Examples& examples) {
  const Examples kept = examples.rows(evenly_spaced(examples.size(), stage.whole("max_patterns")));
  stage.require(kept.size() >= stage.whole("k"), concat("there are only ", kept.size(), " patterns for ",
                                                        stage.whole("k"), " neighbours; record for longer"));
  stage.set_array("patterns", kept.inputs);
  if (kept.labels.empty()) {
    stage.set_array("targets", kept.targets);
  } else {
    stage.set_indexes("labels", {kept.labels.begin(), kept.labels.end()});
  }
  report_figure(stage, "patterns", static_cast<double>(kept.size()));
}

StageSpec knn_spec(std::string_view summary) {
  return {"knn",
          summary,
          {{"k", 8, 1, 256, "Neighbours.", kWhole},
           {"max_patterns", 20'000, 256, 1e6, "Most windows stored; more are thinned evenly.", kWhole}}};
}

}  // namespace

LearnerTypes neighbour_classifiers() {
  return {{knn_spec("The vote of the nearest training windows, by exact search."), construct<NeighbourClassifier>,
           fit_neighbours}};
}

LearnerTypes neighbour_regressors() {
  return {{knn_spec("The mean targets of the nearest training windows, by exact search."),
           construct<NeighbourRegressor>, fit_neighbours}};
}

}  // namespace myoloop
