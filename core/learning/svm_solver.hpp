#pragma once

#include "core/learning/kernel_machine.hpp"

namespace myoloop {

struct SvmSettings {
  double c = 1;
  double gamma = 1;
  /// libsvm's stopping tolerance.
  double tolerance = 0.001;
  /// For classes: each one's C is multiplied by (mean class size / its size) to this power.
  double balance = 0;
  /// For targets: errors below this many of a target's standard deviations cost nothing.
  double epsilon = 0.1;
};

/// Trains by libsvm. Both may run on several threads at once.
/// C-SVC, on examples that come class after class, with some of each.
KernelMachine solve_classes(const Examples& examples, const SvmSettings& settings);
/// Epsilon-SVR of each standardised target. The machine gives them in their own units.
KernelMachine solve_targets(const Examples& examples, const SvmSettings& settings);

/// The standard deviation of each column; 1 for one that never changes.
Vector column_scales(const Matrix& values);

}  // namespace myoloop
