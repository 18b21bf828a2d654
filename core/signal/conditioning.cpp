#include "core/signal/conditioning.hpp"

#include "core/signal/biquad.hpp"
#include "core/signal/whitening.hpp"

namespace myoloop {
namespace {

class LinearFilter final : public Filter {
 public:
  LinearFilter(Sections sections, const WindowShape& shape)
      : cascade_(std::move(sections), shape.channels, BiquadCascade::Start::kAtFirstSample) {}

  void process(MatrixOut samples) override {
    cascade_.process({samples.data(), static_cast<std::size_t>(samples.size())});
  }
  void reset() override { cascade_.reset(); }

 private:
  BiquadCascade cascade_;
};

class Rectifier final : public Filter {
 public:
  void process(MatrixOut samples) override { samples = samples.cwiseAbs(); }
};

class EnvelopeFilter final : public Filter {
 public:
  EnvelopeFilter(const StageReader& stage, const WindowShape& shape)
      : lowpass_(butterworth_lowpass(static_cast<int>(stage.whole("order")), stage.number("cutoff_hz"), shape.rate_hz),
                 shape.channels, BiquadCascade::Start::kAtZero) {}

  void process(MatrixOut samples) override {
    samples = samples.cwiseAbs();
    lowpass_.process({samples.data(), static_cast<std::size_t>(samples.size())});
    // The low-pass can ring below zero.
    samples = samples.cwiseMax(0);
  }
  void reset() override { lowpass_.reset(); }

 private:
  BiquadCascade lowpass_;
};

auto linear(Sections (*design)(const StageReader&, double rate_hz)) {
  return [design](const StageReader& stage, const WindowShape& shape) {
    return std::make_unique<LinearFilter>(design(stage, shape.rate_hz), shape);
  };
}

int order(const StageReader& stage) { return static_cast<int>(stage.whole("order")); }

constexpr double kLeastHz = 0.01;
constexpr double kMostHz = 50'000;
constexpr Parameter kOrder{"order", 4, 1, 12, "Order of each edge.", kWhole};

std::vector<FilterCatalogue::Type> linear_filters() {
  return {
      {{"highpass", "Butterworth high-pass.", {{"cutoff_hz", 20, kLeastHz, kMostHz, "Half-power point."}, kOrder}},
       linear([](const StageReader& stage, double rate_hz) {
         return butterworth_highpass(order(stage), stage.number("cutoff_hz"), rate_hz);
       })},
      {{"lowpass", "Butterworth low-pass.", {{"cutoff_hz", 450, kLeastHz, kMostHz, "Half-power point."}, kOrder}},
       linear([](const StageReader& stage, double rate_hz) {
         return butterworth_lowpass(order(stage), stage.number("cutoff_hz"), rate_hz);
       })},
      {{"bandpass",
        "Butterworth band-pass.",
        {{"low_hz", 20, kLeastHz, kMostHz, "Lower half-power point."},
         {"high_hz", 450, kLeastHz, kMostHz, "Upper half-power point."},
         kOrder}},
       linear([](const StageReader& stage, double rate_hz) {
         return butterworth_bandpass(order(stage), stage.number("low_hz"), stage.number("high_hz"), rate_hz);
       })},
      {{"notch",
        "Removes mains hum, and the EMG at that frequency with it.",
        {{"frequency_hz", 50, kLeastHz, kMostHz, "Frequency to remove."},
         {"quality", 30, 1, 1000, "Frequency over the notch's width."}}},
       linear([](const StageReader& stage, double rate_hz) {
         return notch(stage.number("frequency_hz"), stage.number("quality"), rate_hz);
       })},
  };
}

std::vector<FilterCatalogue::Type> rectifying_filters() {
  return {
      {{"rectify", "Absolute value."},
       [](const StageReader& /*stage*/, const WindowShape& /*shape*/) { return std::make_unique<Rectifier>(); }},
      {{"envelope",
        "Rectifies, then smooths with a Butterworth low-pass.",
        {{"cutoff_hz", 5, kLeastHz, kMostHz, "Half-power point."},
         {"order", 2, 1, 12, "Order of the low-pass.", kWhole}}},
       construct<EnvelopeFilter>},
  };
}

}  // namespace

const FilterCatalogue& filters() {
  static const FilterCatalogue catalogue("conditioning", {linear_filters(), rectifying_filters(), whitening_filters()});
  return catalogue;
}

}  // namespace myoloop
