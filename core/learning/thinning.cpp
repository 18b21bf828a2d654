#include "core/learning/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace myoloop {
namespace {

using Rows = std::vector<Index>;

/// Gives up as soon as it would keep more than `most`.
std::optional<Rows> keep_apart(const Examples& examples, const Rows& rows, double distance, Index most) {
  examples.progress.report(0, "thinning the training set");
  Rows kept;
  for (const Index row : rows) {
    const auto is_near = [&](Index other) {
      return (examples.inputs.row(row) - examples.inputs.row(other)).squaredNorm() < distance * distance;
    };
    // The newest is the likeliest to be near.
    if (distance == 0 || std::none_of(kept.rbegin(), kept.rend(), is_near)) {
      if (std::ssize(kept) == most) {
        return std::nullopt;
      }
      kept.push_back(row);
    }
  }
  return kept;
}

// In many dimensions the count falls steeply with the distance, so doubling alone would keep far too few.
Uniformised thin(const Examples& examples, const Rows& rows, double distance, Index most, double spread) {
  constexpr int kBisections = 6;
  constexpr double kFirstRaise = 1.0 / 16;
  double too_small = distance;
  std::optional<Rows> kept = keep_apart(examples, rows, distance, most);
  while (!kept) {
    too_small = distance;
    distance = std::max(2 * distance, kFirstRaise * spread);
    // Only inputs that are not numbers stay apart at every distance.
    kept = std::isfinite(distance) ? keep_apart(examples, rows, distance, most) : Rows{rows.front()};
  }
  for (int step = 0; step < kBisections && too_small < distance; ++step) {
    const double middle = (too_small + distance) / 2;
    if (std::optional<Rows> more = keep_apart(examples, rows, middle, most)) {
      kept = std::move(more);
      distance = middle;
    } else {
      too_small = middle;
    }
  }
  return {std::move(*kept), distance};
}

}  // namespace

std::vector<Index> evenly_spaced(Index count, Index most) {
  Rows chosen(std::min(count, most));
  for (Index place = 0; place < std::ssize(chosen); ++place) {
    chosen[place] = place * count / std::ssize(chosen);
  }
  return chosen;
}

double spread_of(const Matrix& rows) {
  const Vector mean = rows.colwise().mean();
  const double spread = std::sqrt((rows.rowwise() - mean).squaredNorm() / static_cast<double>(rows.rows()));
  return spread > 0 ? spread : 1;
}

Uniformised uniformise(const Examples& examples, double distance, Index most) {
  std::vector<Rows> groups(examples.labels.empty() ? 1 : examples.outputs);
  for (Index row = 0; row < examples.size(); ++row) {
    groups[examples.labels.empty() ? 0 : examples.labels[row]].push_back(row);
  }
  const double spread = spread_of(examples.inputs);
  Uniformised all;
  for (const Rows& group : groups) {
    const Uniformised part = thin(examples, group, distance, std::max<Index>(most / std::ssize(groups), 1), spread);
    all.rows.insert(all.rows.end(), part.rows.begin(), part.rows.end());
    all.distance = std::max(all.distance, part.distance);
  }
  return all;
}

}  // namespace myoloop
