#pragma once

#include <string>
#include <vector>

#include "core/signal/window.hpp"
#include "core/stage.hpp"

namespace myoloop {

/// What one value of a feature is.
struct FeatureColumn {
  /// Such as "mav" or "ar2".
  std::string name;
  /// The channel that it describes, from 0; -1 when it mixes them all.
  Index channel = -1;
  /// The other channel, where it describes a pair.
  Index partner = -1;
  /// Whether every other channel also bears on it.
  bool entangled = false;

  bool depends_on(Index other) const { return entangled || channel < 0 || channel == other || partner == other; }
};

/// Turns a window into numbers. Nothing but construction and columns() allocates.
class Feature {
 public:
  virtual ~Feature() = default;
  virtual std::vector<FeatureColumn> columns() const = 0;
  /// Fills `values`, one for each column.
  virtual void compute(const Window& window, VectorOut values) = 0;

  /// Sees every conditioned sample once, before any window that holds it. For features that outlast a window.
  virtual void observe(const Window& /*samples*/) {}
  /// Forgets what was observed.
  virtual void reset() {}
};

/// Columns for `count` values of each channel, channel after channel, numbered from 1 when there are several.
std::vector<FeatureColumn> columns_by_channel(const std::string& name, Index channels, Index count = 1);

using FeatureCatalogue = Catalogue<Feature, WindowShape, WindowSource>;
using FeatureTypes = std::vector<FeatureCatalogue::Type>;
const FeatureCatalogue& features();

// The families that make up the catalogue, one to a file.
FeatureTypes amplitude_features();
FeatureTypes spatial_features();
FeatureTypes time_domain_features();
FeatureTypes envelope_features();

}  // namespace myoloop
