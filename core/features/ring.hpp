#pragma once

#include <vector>

#include "core/features/feature.hpp"

namespace myoloop {

/// What rows of features would have been with the signal `turn` electrodes further round a ring of `channels`,
/// interpolating between neighbours. Every column must belong to a channel or a pair.
Matrix turned(const Matrix& rows, const std::vector<FeatureColumn>& columns, Index channels, double turn);

}  // namespace myoloop
