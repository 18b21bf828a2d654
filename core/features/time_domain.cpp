#include <cmath>
#include <limits>

#include "core/features/feature.hpp"

namespace myoloop {
namespace {

/// For each channel, the sum over a window of a term of `Span` consecutive samples.
template <int Span, class Term>
void sum_terms(const Window& window, VectorOut sums, Term term) {
  const Index channels = window.cols();
  double* __restrict sum = sums.data();
  sums.setZero();
  for (Index row = 0; row + Span <= window.rows(); ++row) {
    const double* __restrict sample = window.data() + row * channels;
#pragma omp simd
    for (Index channel = 0; channel < channels; ++channel) {
      if constexpr (Span == 1) {
        sum[channel] += term(sample[channel]);
      } else if constexpr (Span == 2) {
        sum[channel] += term(sample[channel], sample[channel + channels]);
      } else {
        sum[channel] += term(sample[channel], sample[channel + channels], sample[channel + 2 * channels]);
      }
    }
  }
}

using Measure = void (*)(const Window&, double threshold, VectorOut);

void mean_absolute_value(const Window& window, double /*threshold*/, VectorOut values) {
  sum_terms<1>(window, values, [](double x) { return std::abs(x); });
  values /= static_cast<double>(window.rows());
}

void waveform_length(const Window& window, double /*threshold*/, VectorOut values) {
  sum_terms<2>(window, values, [](double x, double next) { return std::abs(next - x); });
}

void zero_crossings(const Window& window, double threshold, VectorOut values) {
  sum_terms<2>(window, values, [threshold](double x, double next) {
    const double large_enough = std::abs(next - x) >= threshold ? 1.0 : 0.0;
    return x * next < 0 ? large_enough : 0.0;
  });
}

void slope_sign_changes(const Window& window, double threshold, VectorOut values) {
  sum_terms<3>(window, values, [threshold](double before, double x, double next) {
    return (x - before) * (x - next) >= threshold ? 1.0 : 0.0;
  });
}

/// One number for each channel.
class ChannelMeasure final : public Feature {
 public:
  ChannelMeasure(std::string_view name, Measure measure, double threshold, Index channels)
      : name_(name), measure_(measure), threshold_(threshold), channels_(channels) {}

  std::vector<FeatureColumn> columns() const override { return columns_by_channel(name_, channels_); }
  void compute(const Window& window, VectorOut values) override { measure_(window, threshold_, values); }

 private:
  std::string name_;
  Measure measure_;
  double threshold_;
  Index channels_;
};

FeatureCatalogue::Type measure_type(std::string_view kind, std::string_view summary, Measure measure,
                                    std::string_view threshold_summary = {}) {
  const bool has_threshold = !threshold_summary.empty();
  StageSpec spec{kind, summary};
  if (has_threshold) {
    spec.parameters.push_back({"threshold", 0, 0, std::numeric_limits<float>::max(), threshold_summary});
  }
  return {spec, [=](const StageReader& stage, const WindowShape& shape) {
            return std::make_unique<ChannelMeasure>(kind, measure, has_threshold ? stage.number("threshold") : 0,
                                                    shape.channels);
          }};
}

}  // namespace

FeatureTypes time_domain_features() {
  return {
      measure_type("mav", "Mean absolute value.", mean_absolute_value),
      measure_type("wl", "Waveform length: the sum of absolute differences.", waveform_length),
      measure_type("zc", "Zero crossings.", zero_crossings, "Least step across zero, in the signal's unit."),
      measure_type("ssc", "Slope sign changes. With threshold 0, flat stretches count too.", slope_sign_changes,
                   "Least product of the two slopes, in the signal's unit squared."),
  };
}

}  // namespace myoloop
