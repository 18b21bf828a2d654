#include "core/quality/block_meter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace myoloop {
namespace {

constexpr std::array kMainsHz{50.0, 60.0};
constexpr int kHarmonics = 5;
// Nearer to half the rate, a tone cannot be told from its alias.
constexpr double kMostCyclesPerSample = 0.48;
constexpr double kLeastLength = 10;
constexpr double kMostLength = 20'000;

}  // namespace

BlockMeter::BlockMeter(std::size_t channels, double rate_hz, int tenths)
    : length_(static_cast<std::size_t>(std::clamp(std::round(rate_hz * tenths / 10), kLeastLength, kMostLength))),
      block_(channels * length_),
      figures_(channels) {
  for (std::size_t family = 0; family < kMainsHz.size(); ++family) {
    for (int harmonic = 1; harmonic <= kHarmonics; ++harmonic) {
      if (const double cycles = harmonic * kMainsHz[family] / rate_hz; cycles < kMostCyclesPerSample) {
        add_waves(family, cycles);
      }
    }
  }
}

void BlockMeter::add_waves(std::size_t family, double cycles_per_sample) {
  for (const double phase : {0.0, std::numbers::pi / 2}) {
    std::vector<double> values(length_);
    for (std::size_t sample = 0; sample < length_; ++sample) {
      values[sample] = std::cos(2 * std::numbers::pi * cycles_per_sample * static_cast<double>(sample) - phase);
    }
    const double mean = std::reduce(values.begin(), values.end()) / static_cast<double>(length_);
    std::ranges::for_each(values, [mean](double& value) { value -= mean; });
    waves_.push_back({family, std::move(values)});
  }
}

bool BlockMeter::add(std::span<const float> sample) {
  for (std::size_t channel = 0; channel < figures_.size(); ++channel) {
    block_[channel * length_ + filled_] = std::isfinite(sample[channel]) ? sample[channel] : 0.0F;
  }
  if (++filled_ < length_) {
    return false;
  }
  filled_ = 0;
  for (std::size_t channel = 0; channel < figures_.size(); ++channel) {
    figures_[channel] = measure(std::span(block_).subspan(channel * length_, length_));
  }
  return true;
}

BlockFigures BlockMeter::measure(std::span<const double> values) const {
  const auto count = static_cast<double>(length_);
  const auto [lowest, highest] = std::ranges::minmax(values);
  BlockFigures block{.mean = std::reduce(values.begin(), values.end()) / count, .lowest = lowest, .highest = highest};
  block.finest_step = highest - lowest;
  double previous = values.front();
  for (const double value : values) {
    block.power += (value - block.mean) * (value - block.mean);
    block.at_lowest += value == lowest ? 1 : 0;
    block.at_highest += value == highest ? 1 : 0;
    const double step = std::abs(value - previous);
    block.finest_step = std::min(block.finest_step, step > 0 ? step : block.finest_step);
    previous = value;
  }
  block.power /= count;
  for (const Wave& wave : waves_) {
    const double projection = std::transform_reduce(values.begin(), values.end(), wave.values.begin(), 0.0) / count;
    block.mains[wave.family] = std::min(block.mains[wave.family] + 2 * projection * projection, block.power);
  }
  return block;
}

}  // namespace myoloop
