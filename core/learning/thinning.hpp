#pragma once

#include <vector>

#include "core/learning/examples.hpp"

namespace myoloop {

/// At most `most` of the indexes below `count`, in order.
std::vector<Index> evenly_spaced(Index count, Index most);

/// The root mean square distance of the rows from their mean; 1 where they are all the same.
double spread_of(const Matrix& rows);

struct Uniformised {
  /// The rows kept: class after class, and in order within each.
  std::vector<Index> rows;
  /// The greatest distance that any class needed.
  double distance = 0;
};

/// Keeps an example only if it is at least `distance` from every one kept before it. Where that keeps more than
/// `most`, the distance is raised until it does not. Each class is thinned apart, to an equal share of `most`.
Uniformised uniformise(const Examples& examples, double distance, Index most);

}  // namespace myoloop
