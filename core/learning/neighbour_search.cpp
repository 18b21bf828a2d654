#include "core/learning/neighbour_search.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/learning/moments.hpp"
#include "core/simd/kernels.hpp"
#include "core/statistics/pca.hpp"

namespace myoloop {
namespace {

using simd::kAxesInStep;
using simd::kLeafPatterns;

// Leaving out inputs or axes only shortens the distances between sketches, so the search stays exact.
constexpr Index kMostInputs = 384;
constexpr Index kMostAxes = 128;
constexpr Index kRowsForAxes = 2000;

/// Halves the patterns along their widest leading axis until each part is a leaf.
void sort_into_leaves(std::span<Index> order, const Matrix& sketches) {
  if (std::ssize(order) <= kLeafPatterns) {
    return;
  }
  Eigen::Array<double, 1, kAxesInStep> low = sketches.row(order[0]).head<kAxesInStep>();
  auto high = low;
  for (const Index pattern : order) {
    low = low.min(sketches.row(pattern).head<kAxesInStep>().array());
    high = high.max(sketches.row(pattern).head<kAxesInStep>().array());
  }
  Index axis = 0;
  (high - low).maxCoeff(&axis);
  const Index half = (std::ssize(order) + kLeafPatterns - 1) / kLeafPatterns / 2 * kLeafPatterns;
  std::ranges::nth_element(order, order.begin() + half, {}, [&](Index pattern) { return sketches(pattern, axis); });
  sort_into_leaves(order.first(half), sketches);
  sort_into_leaves(order.subspan(half), sketches);
}

}  // namespace

NeighbourSearch::NeighbourSearch(Matrix patterns, Index k)
    : patterns_(std::move(patterns)), order_(patterns_.rows()), nearest_(k) {
  const Matrix sketches = sketch_patterns();
  std::iota(order_.begin(), order_.end(), 0);
  sort_into_leaves(order_, sketches);
  fill_leaves(sketches);
  centred_.resize(axes_.rows());
  exact_sketch_.resize(axes_.cols());
  sketch_.resize(axes_.cols());
  box_distances_.resize(lows_.cols());
}

Matrix NeighbourSearch::sketch_patterns() {
  const Index inputs = std::min(patterns_.cols(), kMostInputs);
  // So that no model, however large its numbers, overflows a float.
  scale_ = 1 / std::max(patterns_.cwiseAbs().maxCoeff(), 1e-100);
  Matrix centred = patterns_.leftCols(inputs) * scale_;
  centre_ = centred.colwise().mean();
  centred.rowwise() -= centre_;
  radius_ = centred.rowwise().norm().maxCoeff();
  const Matrix sample = centred(Eigen::seq(0, size() - 1, size() / kRowsForAxes + 1), Eigen::all);
  const Index kept = std::min(inputs, kMostAxes);
  axes_ = Matrix::Zero(inputs, (kept + kAxesInStep - 1) / kAxesInStep * kAxesInStep);
  axes_.leftCols(kept) = symmetric_eigensystem(gram(sample)).vectors.topRows(kept).transpose();
  Matrix sketches(size(), axes_.cols());
  simd::multiply(simd::rows_of(centred), simd::rows_of(axes_), sketches.data());
  return sketches;
}

void NeighbourSearch::fill_leaves(const Matrix& sketches) {
  const Index count = (size() + kLeafPatterns - 1) / kLeafPatterns;
  const Index axes = sketches.cols();
  leaves_.resize(count * axes, kLeafPatterns);
  lows_.resize(kAxesInStep, count);
  highs_.resize(kAxesInStep, count);
  for (Index leaf = 0; leaf < count; ++leaf) {
    for (Index place = 0; place < kLeafPatterns; ++place) {
      const Index pattern = order_[std::min(leaf * kLeafPatterns + place, size() - 1)];
      leaves_.col(place).segment(leaf * axes, axes) = sketches.row(pattern).transpose().cast<float>();
    }
    lows_.col(leaf) = leaves_.middleRows(leaf * axes, kAxesInStep).rowwise().minCoeff();
    highs_.col(leaf) = leaves_.middleRows(leaf * axes, kAxesInStep).rowwise().maxCoeff();
  }
}

void NeighbourSearch::search_leaf(Index leaf, VectorIn input) {
  std::array<float, kLeafPatterns> distances{};
  if (!simd::leaf_distances(&leaves_(leaf * sketch_.size(), 0), sketch_.data(), sketch_.size(), limit_,
                            distances.data())) {
    return;
  }
  for (Index place = 0; place < std::min(kLeafPatterns, size() - leaf * kLeafPatterns); ++place) {
    if (distances[place] > limit_) {
      continue;
    }
    const Index pattern = order_[leaf * kLeafPatterns + place];
    if (const Neighbour found{(patterns_.row(pattern) - input).squaredNorm(), pattern}; found < nearest_.back()) {
      const auto rank = std::upper_bound(nearest_.begin(), nearest_.end(), found);
      std::shift_right(rank, nearest_.end(), 1);
      *rank = found;
      const double reach = std::sqrt(nearest_.back().squared_distance) * scale_ + slack_;
      limit_ = reach < 1e15 ? static_cast<float>(1.0001 * reach * reach) : INFINITY;
    }
  }
}

std::span<const NeighbourSearch::Neighbour> NeighbourSearch::find(VectorIn input) {
  centred_ = input.head(centre_.size()) * scale_ - centre_;
  simd::multiply(simd::rows_of(centred_), simd::rows_of(axes_), exact_sketch_.data());
  sketch_ = exact_sketch_.transpose().cwiseMax(-1e30).cwiseMin(1e30).cast<float>();
  slack_ = 1e-6 * (radius_ + centred_.norm()) + 1e-14;
  limit_ = INFINITY;
  std::ranges::fill(nearest_, Neighbour{INFINITY, 0});
  simd::box_distances(lows_.data(), highs_.data(), lows_.cols(), sketch_.data(), box_distances_.data());
  // Leaves that are neighbours in the order are so in space, so going outward from the nearest finds a tight limit
  // soon.
  const Index count = box_distances_.size();
  const Index start = std::min_element(box_distances_.data(), box_distances_.data() + count) - box_distances_.data();
  for (Index away = 0; away < 2 * count; ++away) {
    if (const Index leaf = start ^ away; leaf < count && !(box_distances_[leaf] > limit_)) {
      search_leaf(leaf, input);
    }
  }
  return std::isfinite(nearest_.back().squared_distance) ? nearest_ : std::span<const Neighbour>();
}

}  // namespace myoloop
