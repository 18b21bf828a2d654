#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/hand/intent.hpp"
#include "core/matrix.hpp"

namespace myoloop {

/// As many as fit in one request, and in a model of modest size.
inline constexpr std::size_t kMaxPostures = 50'000;

/// A row for each posture.
Matrix posture_matrix(std::span<const Posture> postures);

/// The simulated hand on its way from open to holding each of the standard objects.
Matrix built_in_postures();

/// Postures from a table of `columns` columns, given row after row. Columns named as the axes, or six without names,
/// stand as they are if all lie in 0 to 1. Otherwise each axis is the sum of its joints, scaled to its range.
std::vector<Posture> postures_from_table(std::span<const double> values, std::size_t columns,
                                         std::vector<std::string> names);

}  // namespace myoloop
