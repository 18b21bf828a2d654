#include "core/signal/whitening.hpp"

#include <cmath>

#include "core/signal/channel.hpp"
#include "core/signal/linear_prediction.hpp"

namespace myoloop {
namespace {

constexpr double kGreatestTap = 1e9;

/// Each channel's prediction error, scaled to the channel's power in training.
class Whitener final : public Filter {
 public:
  Whitener(const StageReader& stage, const WindowShape& shape)
      : taps_(stage.matrix("taps", stage.whole("order") + 1, shape.channels)), past_(taps_.rows(), taps_.cols()) {
    stage.require(taps_.cwiseAbs().maxCoeff() <= kGreatestTap, "'taps' holds a gain that no training gives");
  }

  void process(MatrixOut samples) override {
    const Index count = taps_.rows();
    for (Index row = 0; row < samples.rows(); ++row) {
      // As if the signal had always been at its first value, so that an offset causes no transient.
      if (!running_) {
        past_.rowwise() = samples.row(row);
        running_ = true;
      }
      newest_ = (newest_ + 1) % count;
      past_.row(newest_) = samples.row(row);
      samples.row(row).setZero();
      for (Index lag = 0; lag < count; ++lag) {
        samples.row(row) += taps_.row(lag).cwiseProduct(past_.row(newest_ - lag + (lag > newest_ ? count : 0)));
      }
    }
  }

  void reset() override { running_ = false; }

 private:
  /// A row for each lag.
  Matrix taps_;
  Matrix past_;
  Index newest_ = 0;
  bool running_ = false;
};

void fit_whitener(StageWriter& stage, const WindowShape& shape, const WindowSource& windows) {
  const Index order = stage.whole("order");
  stage.require(order < shape.length, "the window must have more samples than the order; lengthen it");
  Matrix sums = Matrix::Zero(shape.channels, order + 1);
  Vector signal(shape.length);
  windows([&](const Window& window, const WindowTruth& /*truth*/) {
    for (Index channel = 0; channel < shape.channels; ++channel) {
      copy_centred(window, channel, out(signal));
      add_lagged_products(in(signal), row_out(sums, channel));
    }
  });
  sums.col(0) *= 1 + stage.number("noise_floor");

  Matrix taps = Matrix::Ones(order + 1, shape.channels);
  Vector coefficients(order);
  for (Index channel = 0; channel < shape.channels; ++channel) {
    const double error = solve_yule_walker(row_in(sums, channel), out(coefficients));
    taps.col(channel).tail(order) = coefficients.transpose();
    taps.col(channel) *= error > 0 ? std::sqrt(sums(channel, 0) / error) : 1;
  }
  stage.set_array("taps", taps);
}

}  // namespace

std::vector<FilterCatalogue::Type> whitening_filters() {
  return {{{"whiten",
            "Flattens each channel's spectrum with an autoregressive model of the training signal.",
            {{"order", 4, 1, 32, "Order of the model.", kWhole},
             {"noise_floor", 0.001, 0, 1, "Share of white noise assumed, which limits the gain in empty bands."}}},
           construct<Whitener>,
           fit_whitener}};
}

}  // namespace myoloop
