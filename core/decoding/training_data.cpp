#include "core/decoding/training_data.hpp"

#include <algorithm>
#include <cmath>

#include "core/limits.hpp"
#include "myoloop/v1/model.pb.h"
#include "proto/support/error.hpp"

namespace myoloop {
namespace {

/// Sums of one channel, about its first value so that a large offset costs no precision.
struct ChannelSums {
  double origin = 0;
  double count = 0;
  double sum = 0;
  double squares = 0;
  double least = 0;

  void add(double value) {
    if (count++ == 0) {
      origin = least = value;
    }
    sum += value - origin;
    squares += (value - origin) * (value - origin);
    least = std::min(least, value);
  }
  double mean() const { return origin + sum / count; }
  double variance() const { return std::max(squares / count - (sum / count) * (sum / count), 0.0); }
};

void survey_channels(std::span<const Recording> recordings, SignalSurvey& found) {
  std::vector<ChannelSums> sums(found.channels);
  for (const Recording& recording : recordings) {
    for (const SampleRange& segment : recording.segments()) {
      for (std::size_t sample = segment.begin; sample < segment.end; ++sample) {
        for (std::size_t channel = 0; channel < found.channels; ++channel) {
          sums[channel].add(recording.emg[sample * found.channels + channel]);
        }
      }
    }
  }
  found.is_envelope = true;
  for (std::size_t channel = 0; channel < found.channels; ++channel) {
    const ChannelSums& channel_sums = sums[channel];
    const double spread = std::sqrt(channel_sums.variance());
    if (channel_sums.squares == 0) {
      found.flat_channels.push_back(channel);
      continue;
    }
    // Raw EMG on a positive offset is never negative either, but it swings as far below its mean as above.
    const bool one_sided =
        channel_sums.least >= -0.05 * spread && channel_sums.mean() - channel_sums.least < 3 * spread;
    found.is_envelope = found.is_envelope && one_sided && channel_sums.least < 10 * spread;
    found.has_offset = found.has_offset || std::abs(channel_sums.mean()) > 2 * spread;
  }
  found.has_offset = found.has_offset && !found.is_envelope;
}

void drop_untrainable_heads(v1::Model& model, const SignalSurvey& found) {
  v1::Pipeline& pipeline = *model.mutable_pipeline();
  const bool wants_labels = pipeline.has_classifier() || !pipeline.has_regressor();
  const bool trains_classes = wants_labels && found.class_names.size() >= 2;
  const bool trains_targets = pipeline.has_regressor() && !found.target_names.empty();
  const std::string about_labels =
      found.class_names.empty()
          ? "the recordings have no labels; record cued movements with rests between them"
          : "the recordings hold only '" + found.class_names[0] + "'; record at least two movements, or one and rest";
  const std::string about_targets = "the recordings have no targets; record with a glove or a force sensor";
  require(trains_classes || trains_targets, "cannot train ", pipeline.name(), ": ",
          wants_labels ? about_labels : about_targets);

  if (trains_classes) {
    model.mutable_class_names()->Assign(found.class_names.begin(), found.class_names.end());
  } else if (pipeline.has_classifier()) {
    pipeline.clear_classifier();
    model.mutable_report()->add_notes("Movements are not decoded: " + about_labels + ".");
  }
  if (trains_targets) {
    model.mutable_target_names()->Assign(found.target_names.begin(), found.target_names.end());
  } else if (pipeline.has_regressor()) {
    pipeline.clear_regressor();
    model.mutable_report()->add_notes("Force and angles are not decoded: " + about_targets + ".");
  }
}

}  // namespace

SignalSurvey survey(std::span<const Recording> recordings) {
  require(!recordings.empty(), "there is no recording to train on");
  const Recording& first = recordings.front();
  SignalSurvey found{.channels = first.channels, .rate_hz = first.rate_hz};
  for (const Recording& recording : recordings) {
    require(!recording.segments().empty(), recording.name, " holds no samples");
    require(recording.channels == first.channels && recording.rate_hz == first.rate_hz, recording.name, " has ",
            recording.channels, " channels at ", recording.rate_hz, " Hz, but ", first.name, " has ", first.channels,
            " at ", first.rate_hz, " Hz; train on recordings of one shape");
    for (const std::string& name : recording.label_names()) {
      if (std::ranges::find(found.class_names, name) == found.class_names.end()) {
        found.class_names.push_back(name);
      }
    }
    require(found.class_names.size() <= kMaxClasses, "the recordings have more than ", kMaxClasses, " labels");
    if (found.target_names.empty()) {
      found.target_names = recording.target_names;
    }
    require(recording.target_names.empty() || recording.target_names == found.target_names, recording.name,
            " has the targets ", join(recording.target_names), ", but an earlier recording has ",
            join(found.target_names));
  }
  survey_channels(recordings, found);
  return found;
}

void fit_model_to_data(v1::Model& model, std::span<const Recording> recordings) {
  const SignalSurvey found = survey(recordings);
  model.set_channel_count(found.channels);
  model.set_rate_hz(found.rate_hz);
  for (const Recording& recording : recordings) {
    model.mutable_provenance()->add_recordings(recording.name);
    model.mutable_provenance()->set_simulated(model.provenance().simulated() || recording.simulated);
  }
  require(found.flat_channels.size() < found.channels,
          "every channel is flat; check the electrodes and the amplifier, then record again");
  for (const std::size_t channel : found.flat_channels) {
    model.mutable_report()->add_notes(
        concat("Channel ", channel + 1, " is flat and is not used. Check its electrode and record again."));
  }
  drop_untrainable_heads(model, found);
}

}  // namespace myoloop
