#include "core/quality/watch.hpp"

#include <algorithm>
#include <cmath>

#include "core/quality/electrode_norms.hpp"

namespace myoloop {
namespace {

constexpr double kStillMargin = 3;
constexpr double kFaintMargin = 10;
constexpr double kHumMargin = 2;
// Of a block's power. A contraction hides hum that is still there, so less is enough to keep a channel failed.
constexpr double kHumShare = 0.7;
constexpr double kLingeringHumShare = 0.3;
// Of a block's samples, and of the swing in training.
constexpr double kRailedShare = 0.8;

double square(double value) { return value * value; }

/// What one channel may do, and how long it has been doing otherwise.
class Electrode {
 public:
  Electrode(const StageReader& stage, const Vector& norms, double rate_hz, std::size_t block_length)
      : most_still_(rate_hz * std::max(stage.number("flat_ms") / 1000, kStillMargin * norms[kLongestStill])),
        least_power_(square(norms[kFaintestLevel] / kFaintMargin)),
        most_power_(square(norms[kLoudestLevel] * stage.number("noise_ratio"))),
        most_hum_(square(std::max(kHumMargin * norms[kHumLevel], stage.number("mains_ratio") * norms[kRestLevel]))),
        railed_swing_(kRailedShare * norms[kSwing]),
        railed_samples_(kRailedShare * static_cast<double>(block_length)),
        recovery_blocks_(static_cast<int>(std::max(
            1.0, std::ceil(stage.number("recovery_ms") / 1000 * rate_hz / static_cast<double>(block_length))))) {}

  bool failed() const { return blocks_to_recover_ > 0; }

  void add_sample(float value) {
    still_ = value == previous_ ? still_ + 1 : 1;
    previous_ = value;
    if (still_ > most_still_) {
      fail();
    }
  }

  void add_block(const BlockFigures& block) {
    const double hum = std::ranges::max(block.mains);
    const bool humming = hum > most_hum_ && hum > (failed() ? kLingeringHumShare : kHumShare) * block.power;
    const bool railed = !block.still() && block.highest - block.lowest >= railed_swing_ &&
                        static_cast<double>(block.at_lowest + block.at_highest) >= railed_samples_;
    const bool faint = !block.still() && block.power < least_power_;
    const bool abnormal = railed || faint || block.power > most_power_;
    humming_ = humming ? std::min(humming_ + 1, kHumBlocks) : 0;
    abnormal_ = abnormal ? std::min(abnormal_ + 1, kSymptomBlocks) : 0;
    const bool relapsed = failed() && (humming || abnormal || still_ > most_still_);
    if (relapsed || humming_ == kHumBlocks || abnormal_ == kSymptomBlocks) {
      fail();
    } else if (failed()) {
      --blocks_to_recover_;
    }
  }

  // The filters start afresh after a gap, so one good block is then enough.
  void note_gap() {
    humming_ = abnormal_ = 0;
    if (failed()) {
      blocks_to_recover_ = 1;
    } else {
      still_ = 0;
    }
  }

  void reset() {
    blocks_to_recover_ = 0;
    note_gap();
  }

 private:
  void fail() { blocks_to_recover_ = recovery_blocks_; }

  double most_still_;
  double least_power_;
  double most_power_;
  double most_hum_;
  double railed_swing_;
  double railed_samples_;
  int recovery_blocks_;

  float previous_ = 0;
  /// Samples in a row at that value.
  double still_ = 0;
  int humming_ = 0;
  int abnormal_ = 0;
  int blocks_to_recover_ = 0;
};

class ElectrodeWatch final : public Watch {
 public:
  ElectrodeWatch(const StageReader& stage, const WindowShape& shape)
      : meter_(shape.channels, shape.rate_hz, kWatchTenths), repaired_(shape.length, shape.channels) {
    Matrix norms = stage.matrix("norms", kNormCount, shape.channels);
    stage.require(norms.minCoeff() >= 0, "its norms cannot be negative");
    // Once the socket has shifted, a quiet electrode may lie over a loud muscle.
    norms.row(kLoudestLevel) = norms.row(kLoudestLevel).cwiseMax(norms.row(kLoudestLevel).mean());
    usual_levels_ = norms.row(kUsualLevel);
    for (Index channel = 0; channel < shape.channels; ++channel) {
      electrodes_.emplace_back(stage, norms.col(channel).transpose(), shape.rate_hz, meter_.length());
    }
  }

  void observe(std::span<const float> samples) override {
    const Index channels = std::ssize(electrodes_);
    for (; std::ssize(samples) >= channels; samples = samples.subspan(channels)) {
      const bool block_ended = meter_.add(samples.first(channels));
      for (Index channel = 0; channel < channels; ++channel) {
        electrodes_[channel].add_sample(std::isfinite(samples[channel]) ? samples[channel] : 0.0F);
        if (block_ended) {
          electrodes_[channel].add_block(meter_.figures()[channel]);
        }
      }
    }
    for (Index channel = 0; channel < channels; ++channel) {
      failed_[channel] = electrodes_[channel].failed() && usual_levels_[channel] > 0;
    }
  }

  const ChannelSet& failed() const override { return failed_; }

  Window with_stand_ins(const Window& window) override {
    double activity = 0;
    double usual = 0;
    for (Index channel = 0; channel < window.cols(); ++channel) {
      if (!failed_[channel] && usual_levels_[channel] > 0) {
        activity += window.col(channel).cwiseAbs().mean();
        usual += usual_levels_[channel];
      }
    }
    repaired_ = window;
    for (Index channel = 0; channel < window.cols(); ++channel) {
      if (failed_[channel]) {
        repaired_.col(channel).setConstant(usual > 0 ? activity * (usual_levels_[channel] / usual) : 0);
      }
    }
    return {repaired_.data(), repaired_.rows(), repaired_.cols()};
  }

  void note_gap() override {
    meter_.reset();
    std::ranges::for_each(electrodes_, &Electrode::note_gap);
  }

  void reset() override {
    meter_.reset();
    std::ranges::for_each(electrodes_, &Electrode::reset);
    failed_.reset();
  }

 private:
  BlockMeter meter_;
  Matrix repaired_;
  Vector usual_levels_;
  std::vector<Electrode> electrodes_;
  ChannelSet failed_;
};

std::vector<WatchCatalogue::Type> electrode_watches() {
  return {{{"electrodes",
            "Takes a channel for failed when it goes flat, sticks at a rail, or is swamped by mains or noise.",
            {{"flat_ms", 150, 20, 60'000, "Least time at one value that is a failure."},
             {"mains_ratio", 3, 1, 1e6, "Least hum that is a failure, as a multiple of the resting level."},
             {"noise_ratio", 4, 1, 1e6, "Least level that is a failure, as a multiple of the loudest in training."},
             {"recovery_ms", 3000, 200, 600'000, "Good signal after which a channel is used again."}}},
           construct<ElectrodeWatch>,
           [](StageWriter& stage, const WindowShape& shape, const std::span<const Recording>& recordings) {
             stage.set_array("norms", electrode_norms(recordings, shape));
           }}};
}

}  // namespace

const WatchCatalogue& watches() {
  static const WatchCatalogue catalogue("watch", {electrode_watches()});
  return catalogue;
}

}  // namespace myoloop
