#include "core/quality/outages.hpp"

#include <cmath>

#include "proto/support/error.hpp"

namespace myoloop {

void OutageTally::add(const Decision& decision) {
  ++decisions_;
  if (decision.failed_channels.any()) {
    held_ += decision.suspended ? 1 : 0;
    for (std::size_t channel = 0; channel < failed_.size(); ++channel) {
      failed_[channel] += decision.failed_channels[channel] ? 1 : 0;
    }
  }
}

std::vector<std::string> OutageTally::notes(double step_s) const {
  const auto seconds = [&](std::size_t steps) { return std::round(static_cast<double>(steps) * step_s * 100) / 100; };
  const auto duration = [&](std::size_t steps) { return concat(seconds(steps), " s of ", seconds(decisions_), " s"); };
  std::vector<std::string> notes;
  for (std::size_t channel = 0; channel < failed_.size(); ++channel) {
    if (failed_[channel] > 0) {
      notes.push_back(concat("Channel ", channel + 1, " failed, and the decoder did without it for ",
                             duration(failed_[channel]), "."));
    }
  }
  if (held_ > 0) {
    notes.push_back(concat("For ", duration(held_), " the model could not make up for the failed channels. ",
                           "The hand would have been held; the estimates are scored all the same."));
  }
  return notes;
}

}  // namespace myoloop
