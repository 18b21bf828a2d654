#pragma once

#include <span>
#include <vector>

#include "core/recording.hpp"

namespace myoloop {

namespace v1 {
class Model;
}

/// What recordings are like, as far as the choice of a pipeline goes.
struct SignalSurvey {
  std::size_t channels = 0;
  double rate_hz = 0;
  std::vector<std::string> class_names;
  /// Those of any recording, in order of first use.
  std::vector<std::string> target_names;
  /// Channels, from 0, that never change.
  std::vector<std::size_t> flat_channels;
  /// One-sided: the output of a sensor that rectifies and smooths.
  bool is_envelope = false;
  /// Raw EMG whose mean, on some channel, is more than twice its spread.
  bool has_offset = false;
};

/// Throws unless there are recordings, with samples, and all of one shape.
SignalSurvey survey(std::span<const Recording> recordings);

/// The recording's column for each of `names`. Empty if it lacks one, or if none of them ever changes.
std::vector<std::size_t> usable_targets(const Recording& recording, const std::vector<std::string>& names);

/// Gives `model` the recordings' shape, names and provenance, and drops a head that they cannot train.
/// Throws, saying what to record, where that leaves nothing.
SignalSurvey fit_model_to_data(v1::Model& model, std::span<const Recording> recordings);

}  // namespace myoloop
