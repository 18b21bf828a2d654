#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/recording.hpp"
#include "myoloop/v1/model.pb.h"

namespace myoloop::test {

struct SyntheticOptions {
  std::size_t channels = 4;
  double rate_hz = 1000;
  std::vector<std::string> movements{"rest", "hand_close", "hand_open"};
  int repetitions = 3;
  double hold_s = 1;
  unsigned seed = 1;
};

/// Labelled white noise in which movement n, from 1, is ten times as loud on channel n - 1.
Recording synthetic_recording(const SyntheticOptions& options = {});

/// Adds the targets force, angle_thumb and angle_index. "hand_close" presses and flexes, and "hand_open" extends
/// the thumb.
Recording with_glove_and_force(Recording recording);

/// A td-lda model of a synthetic recording, with the id "model-test".
v1::Model synthetic_model(const SyntheticOptions& options = {});

/// The recording in Myoloop's CSV layout, with every float exact.
std::string as_csv(const Recording& recording);

}  // namespace myoloop::test
