#pragma once

#include "core/features/feature.hpp"

namespace myoloop {

/// Learns a level far below the training signal's own, which keeps logarithms finite on a silent channel without
/// tying a feature to the signal's unit.
inline void fit_signal_floor(StageWriter& stage, const WindowShape& /*shape*/, const WindowSource& windows) {
  constexpr double kShareOfLevel = 1e-3;
  double sum = 0;
  double count = 0;
  windows([&](const Window& window, const WindowTruth& /*truth*/) {
    sum += window.cwiseAbs().mean();
    ++count;
  });
  stage.require(sum > 0, "there is no signal to learn from; check the electrodes and record for longer");
  stage.set_array("floor", Matrix::Constant(1, 1, kShareOfLevel * sum / count));
}

inline double signal_floor(const StageReader& stage) {
  const double floor = stage.vector("floor", 1)[0];
  stage.require(floor > 1e-100 && floor < 1e100, "'floor' must be positive");
  return floor;
}

}  // namespace myoloop
