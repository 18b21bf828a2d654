#pragma once

#include "core/signal/window.hpp"
#include "core/stage.hpp"

namespace myoloop {

/// A causal filter. Its output does not depend on how the stream is cut into blocks, and it never allocates.
class Filter {
 public:
  virtual ~Filter() = default;
  virtual void process(MatrixOut samples) = 0;
  /// Forgets the past signal.
  virtual void reset() {}
};

/// A filter is fitted to windows of the signal as the filters before it leave it.
using FilterCatalogue = Catalogue<Filter, WindowShape, WindowSource>;
const FilterCatalogue& filters();

}  // namespace myoloop
