#pragma once

#include <vector>

#include "core/learning/examples.hpp"

// Forward selection by class separability. Each step adds whatever most lowers the sum, over the pairs of classes, of
// 1 / (1 + D^2 / 4), where D is the Mahalanobis distance between their means. That bounds a pair's error whatever the
// distributions, and unlike a ratio of scatters it gains little from classes that are already far apart.

namespace myoloop {

struct Selection {
  /// In order of choice.
  std::vector<Index> inputs;
  /// In order of choice, from 0; only where channels were selected.
  std::vector<Index> channels;
};

/// The best `count` inputs, or all of them if there are no more.
Selection select_features(const Examples& examples, Index count);
/// The best `count` channels, with every input that depends on them alone.
Selection select_channels(const Examples& examples, Index count);

/// Micera's coefficient of expressiveness (Zecca et al. 2002, Eq. 21 and 22) of each channel in one movement, with
/// the greatest scaled to 1. A trial has a column for each channel's envelope. Its expressive components are the
/// fewest that explain `share` of its variance. All zero where no trial varies.
Vector expressiveness(const std::vector<Matrix>& trials, Index channels, double share);

}  // namespace myoloop
