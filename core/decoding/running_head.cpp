#include "core/decoding/running_head.hpp"

#include <algorithm>

#include "myoloop/v1/pipeline.pb.h"
#include "proto/support/error.hpp"

namespace myoloop {
namespace {

ChannelSet channels_of(const v1::Fallback& fallback, Index count) {
  ChannelSet channels;
  for (const std::uint32_t channel : fallback.channels()) {
    require(channel >= 1 && channel <= count && !channels[channel - 1], "a fallback names channel ", channel,
            "; it must name distinct channels from 1 to ", count);
    channels.set(channel - 1);
  }
  require(channels.any(), "a fallback must name the channels that it does without");
  return channels;
}

}  // namespace

RunningHead::RunningHead(const v1::Head& head, FrontEnd& front_end, Index outputs, const LearnerCatalogue& learners)
    : features_(head, front_end.shape()),
      values_(features_.size()),
      estimator_(head, {features_.size(), outputs}, learners) {
  const Index channels = front_end.shape().channels;
  require(head.fallbacks_size() <= channels, "there are more fallbacks than channels");
  for (const v1::Fallback& fallback : head.fallbacks()) {
    v1::Head stages;
    *stages.mutable_transforms() = fallback.transforms();
    *stages.mutable_learner() = fallback.learner();
    fallbacks_.push_back(
        {channels_of(fallback, channels), {}, Estimator(stages, {features_.size(), outputs}, learners)});
    for (Index input = 0; input < features_.size(); ++input) {
      const auto bears_on_it = [&](Index channel) { return features_.columns()[input].depends_on(channel - 1); };
      if (std::ranges::any_of(fallback.channels(), bears_on_it)) {
        fallbacks_.back().silenced.push_back(input);
      }
    }
  }
  front_end.attach(features_);
}

std::size_t RunningHead::fallback_for(const ChannelSet& failed) const {
  const auto covers = [&](const Fallback& fallback) { return failed.any() && (failed & ~fallback.channels).none(); };
  return std::ranges::find_if(fallbacks_, covers) - fallbacks_.begin();
}

VectorIn RunningHead::estimate(const Window& window, const ChannelSet& failed) {
  features_.compute(window, out(values_));
  const std::size_t chosen = fallback_for(failed);
  if (chosen == fallbacks_.size()) {
    return estimator_.estimate(in(values_));
  }
  for (const Index input : fallbacks_[chosen].silenced) {
    values_[input] = 0;
  }
  return fallbacks_[chosen].estimator.estimate(in(values_));
}

}  // namespace myoloop
