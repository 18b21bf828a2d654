#include "core/quality/electrode_norms.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace myoloop {
namespace {

// Below the share at which the watch suspects hum, so that a near miss in training counts as normal.
constexpr double kHumShare = 0.6;
constexpr std::ptrdiff_t kRestOneIn = 10;

/// One channel's blocks.
struct History {
  std::vector<double> levels;
  std::vector<double> hums;
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -std::numeric_limits<double>::infinity();

  void add(const BlockFigures& block) {
    const double hum = std::ranges::max(block.mains);
    levels.push_back(std::sqrt(block.power));
    hums.push_back(hum > kHumShare * block.power ? std::sqrt(hum) : 0);
    lowest = std::min(lowest, block.lowest);
    highest = std::max(highest, block.highest);
  }
};

// The value that a recording opens with is left out, since many amplifiers send zeros until they are ready.
std::size_t longest_still(std::span<const float> samples, std::size_t channel, std::size_t channels) {
  std::size_t longest = 0;
  std::size_t run = 0;
  for (std::size_t at = channel + channels; at < samples.size(); at += channels) {
    if (samples[at] != samples[at - channels]) {
      run = 1;
    } else if (run > 0) {
      ++run;
    }
    longest = std::max(longest, run);
  }
  return longest;
}

void summarise(History& history, Matrix::ColXpr norms) {
  std::vector<double>& levels = history.levels;
  if (levels.size() < kSymptomBlocks) {
    return;
  }
  norms[kUsualLevel] = std::reduce(levels.begin(), levels.end()) / static_cast<double>(levels.size());
  norms[kFaintestLevel] = norms[kLoudestLevel] = std::ranges::max(levels);
  norms[kSwing] = history.highest - history.lowest;
  for (std::size_t first = 0; first + kSymptomBlocks <= levels.size(); ++first) {
    const double level = std::ranges::max(std::span(levels).subspan(first, kSymptomBlocks));
    const double hum = std::ranges::min(std::span(history.hums).subspan(first, kHumBlocks));
    norms[kFaintestLevel] = std::min(norms[kFaintestLevel], level);
    norms[kHumLevel] = std::max(norms[kHumLevel], hum);
  }
  const auto rest = levels.begin() + std::ssize(levels) / kRestOneIn;
  std::ranges::nth_element(levels, rest);
  norms[kRestLevel] = *rest;
}

}  // namespace

Matrix electrode_norms(std::span<const Recording> recordings, const WindowShape& shape) {
  Matrix norms = Matrix::Zero(kNormCount, shape.channels);
  std::vector<History> histories(shape.channels);
  BlockMeter meter(shape.channels, shape.rate_hz, kWatchTenths);
  const auto read = [&](std::span<const float> samples) {
    for (Index channel = 0; channel < shape.channels; ++channel) {
      const double still_s = static_cast<double>(longest_still(samples, channel, shape.channels)) / shape.rate_hz;
      norms(kLongestStill, channel) = std::max(norms(kLongestStill, channel), still_s);
    }
    meter.reset();
    for (; !samples.empty(); samples = samples.subspan(shape.channels)) {
      if (meter.add(samples.first(shape.channels))) {
        for (Index channel = 0; channel < shape.channels; ++channel) {
          histories[channel].add(meter.figures()[channel]);
        }
      }
    }
  };
  for (const Recording& recording : recordings) {
    for (const SampleRange& segment : recording.segments()) {
      read(recording.emg_in(segment));
    }
  }
  for (Index channel = 0; channel < shape.channels; ++channel) {
    summarise(histories[channel], norms.col(channel));
  }
  return norms;
}

}  // namespace myoloop
