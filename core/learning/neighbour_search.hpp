#pragma once

#include <span>
#include <vector>

#include "core/matrix.hpp"

namespace myoloop {

/// Exact search for the nearest patterns. A sketch of each, in single precision along the principal axes, rules out
/// nearly all of them, most of them a whole leaf at a time. The rest are measured in full.
class NeighbourSearch {
 public:
  struct Neighbour {
    double squared_distance = 0;
    Index pattern = 0;

    auto operator<=>(const Neighbour&) const = default;
  };

  /// There are at least `k` patterns, one in each row, and all are finite.
  NeighbourSearch(Matrix patterns, Index k);

  Index size() const { return patterns_.rows(); }
  /// Nearest first, and of equals the lowest index. Empty where the distances are not finite. It does not allocate.
  std::span<const Neighbour> find(VectorIn input);

 private:
  using Floats = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  Matrix sketch_patterns();
  void fill_leaves(const Matrix& sketches);
  void search_leaf(Index leaf, VectorIn input);

  Matrix patterns_;
  /// A sketch is (the first inputs * scale_ - centre_) * axes_.
  double scale_ = 1;
  Vector centre_;
  Matrix axes_;
  /// The greatest length of a centred pattern.
  double radius_ = 0;
  /// The pattern in each place of each leaf.
  std::vector<Index> order_;
  /// Leaf below leaf, each with a row for an axis and a column for a pattern.
  Floats leaves_;
  /// The box around each leaf, in a column.
  Floats lows_;
  Floats highs_;

  // For one search.
  Vector centred_;
  Vector exact_sketch_;
  Eigen::VectorXf sketch_;
  Eigen::VectorXf box_distances_;
  std::vector<Neighbour> nearest_;
  /// How far rounding may have moved two sketches apart.
  double slack_ = 0;
  /// A squared distance between sketches that rules a pattern out.
  float limit_ = 0;
};

}  // namespace myoloop
