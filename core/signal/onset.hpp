#pragma once

#include "core/signal/window.hpp"
#include "core/stage.hpp"

namespace myoloop {

/// Tells contraction from rest, sample by sample. It never allocates, and block size changes nothing.
class OnsetDetector {
 public:
  virtual ~OnsetDetector() = default;
  /// Takes the next conditioned sample.
  virtual void observe(VectorIn sample) = 0;
  virtual bool contracting() const = 0;
  /// The estimated first sample of the present contraction or rest, counted from the last reset.
  virtual Index since() const = 0;
  /// Forgets the past signal, and starts at rest.
  virtual void reset() = 0;
};

/// Every kind of detector has these.
inline constexpr Parameter kGate{"gate", 1, 0, 1, "1 holds the hand while no contraction is detected.", kWhole};
inline constexpr Parameter kTrimMs{"trim_ms", 0, 0, 10'000,
                                   "Most that training trims from each end of a cued label; 0 trims nothing."};

/// A detector is fitted to windows of the resting signal.
using OnsetCatalogue = Catalogue<OnsetDetector, WindowShape, WindowSource>;
const OnsetCatalogue& onset_detectors();

}  // namespace myoloop
