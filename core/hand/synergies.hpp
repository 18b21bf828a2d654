#pragma once

#include <array>

#include "core/hand/intent.hpp"
#include "core/matrix.hpp"

namespace myoloop {

/// A place on the posture map, each axis from 0 to 1.
using Cursor = std::array<double, 2>;

/// The plane of the first two principal components of some postures, and the part of it that control may use.
struct Synergies {
  Vector mean;
  /// Two unit rows. The first closes the hand, and the second opposes the thumb.
  Matrix components;
  /// The score on each component at cursor 0 and at cursor 1.
  Vector lowest;
  Vector highest;
  /// The share of every principal component, greatest first.
  Vector explained_variance;

  /// Inverse PCA, clamped to the axes' range. It does not allocate.
  Posture posture_at(const Cursor& cursor) const;
  /// The point of the workspace nearest the open hand.
  Cursor start() const;
};

/// `postures` has a row for each and a column for each Axis. The workspace holds them all and the open hand, and
/// reaches past them by `margin` of their range. Throws, saying what to record, unless they span a plane.
Synergies learn_synergies(const Matrix& postures, double margin = 0);

}  // namespace myoloop
