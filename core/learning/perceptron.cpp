#include <cmath>
#include <random>

#include "core/learning/learner.hpp"
#include "core/learning/moments.hpp"

namespace myoloop {
namespace {

/// A row for each unit: its weights, and then its bias.
using Layer = Matrix;

std::string layer_name(std::size_t layer) { return "layer" + std::to_string(layer + 1); }

std::vector<Index> layer_sizes(const StageReader& stage, const LearnerShape& shape) {
  std::vector<Index> sizes(stage.whole("layers") + 2, stage.whole("units"));
  sizes.front() = shape.inputs;
  sizes.back() = shape.outputs;
  return sizes;
}

template <bool kClassifies>
class Perceptron final : public Predictor {
 public:
  Perceptron(const StageReader& stage, const LearnerShape& shape) {
    const std::vector<Index> sizes = layer_sizes(stage, shape);
    for (std::size_t layer = 0; layer + 1 < sizes.size(); ++layer) {
      layers_.push_back(stage.matrix(layer_name(layer), sizes[layer + 1], sizes[layer] + 1));
      activations_.emplace_back(sizes[layer + 1]);
    }
  }

  void predict(VectorIn input, VectorOut output) override {
    for (std::size_t layer = 0; layer < layers_.size(); ++layer) {
      const VectorIn below = layer == 0 ? input : in(activations_[layer - 1]);
      const Layer& weights = layers_[layer];
      for (Index unit = 0; unit < weights.rows(); ++unit) {
        const double sum = weights.row(unit).head(below.size()).dot(below) + weights(unit, below.size());
        activations_[layer][unit] = layer + 1 < layers_.size() ? std::tanh(sum) : sum;
      }
    }
    output = activations_.back();
    if (kClassifies) {
      softmax(output);
    }
  }

 private:
  std::vector<Layer> layers_;
  std::vector<Vector> activations_;
};

/// Back-propagation with Adam and decoupled weight decay, on standardised inputs and targets.
class Training {
 public:
  Training(const StageReader& stage, const Examples& examples, Matrix inputs, Matrix answers)
      : inputs_(std::move(inputs)),
        answers_(std::move(answers)),
        classes_(rows_by_class(examples)),
        classifies_(!examples.labels.empty()),
        noise_(stage.number("noise")),
        decay_(stage.number("decay")),
        random_(stage.whole("seed")) {
    const std::vector<Index> sizes = layer_sizes(stage, examples.shape());
    for (std::size_t layer = 0; layer + 1 < sizes.size(); ++layer) {
      Layer& weights = layers_.emplace_back(sizes[layer + 1], sizes[layer] + 1);
      const double spread = std::sqrt(2 / static_cast<double>(sizes[layer] + sizes[layer + 1]));
      std::generate_n(weights.data(), weights.size(), [&] { return spread * unit_noise(); });
      momenta_.emplace_back(Layer::Zero(weights.rows(), weights.cols()));
      activations_.emplace_back(Matrix::Ones(kBatch, weights.cols()));
    }
    powers_ = momenta_;
  }

  void step(double rate) {
    const Matrix wanted = draw_batch();
    Matrix errors = forward() - wanted;
    ++steps_;
    for (std::size_t layer = layers_.size(); layer-- > 0;) {
      const Matrix gradient = errors.transpose() * activations_[layer];
      if (layer > 0) {
        const Matrix pulled = errors * layers_[layer];
        errors = (pulled.array() * (1 - activations_[layer].array().square())).leftCols(pulled.cols() - 1);
      }
      descend(layer, gradient, rate);
    }
  }

  std::vector<Layer> layers() const { return layers_; }

 private:
  static constexpr Index kBatch = 32;

  // Uniform, with variance 1. The standard's distributions differ between libraries, and its engines do not.
  double unit_noise() { return std::sqrt(12.0) * (static_cast<double>(random_()) / std::mt19937::max() - 0.5); }

  // The classes take turns, so that each counts the same.
  Matrix draw_batch() {
    Matrix wanted(kBatch, answers_.cols());
    for (Index place = 0; place < kBatch; ++place) {
      const std::vector<Index>& rows = classes_[drawn_++ % classes_.size()];
      const Index row = rows[random_() % rows.size()];
      for (Index input = 0; input < inputs_.cols(); ++input) {
        activations_[0](place, input) = inputs_(row, input) + noise_ * unit_noise();
      }
      wanted.row(place) = answers_.row(row);
    }
    return wanted;
  }

  Matrix forward() {
    Matrix sums;
    for (std::size_t layer = 0; layer < layers_.size(); ++layer) {
      if (layer > 0) {
        // tanh, by way of the exponential that Eigen vectorises.
        activations_[layer].leftCols(sums.cols()) = 1 - 2 / (1 + (2 * sums.array()).exp());
      }
      sums = activations_[layer] * layers_[layer].transpose();
    }
    for (Index place = 0; classifies_ && place < kBatch; ++place) {
      softmax(row_out(sums, place));
    }
    return sums;
  }

  void descend(std::size_t layer, const Matrix& gradient, double rate) {
    constexpr double kMomentumKept = 0.9;
    constexpr double kPowerKept = 0.999;
    constexpr double kLeastPower = 1e-8;
    momenta_[layer] = kMomentumKept * momenta_[layer] + (1 - kMomentumKept) * gradient;
    powers_[layer] = kPowerKept * powers_[layer] + (1 - kPowerKept) * gradient.cwiseAbs2();
    const double unbiased = std::sqrt(1 - std::pow(kPowerKept, steps_)) / (1 - std::pow(kMomentumKept, steps_));
    layers_[layer].leftCols(gradient.cols() - 1) *= 1 - rate * decay_;
    layers_[layer].array() -= rate * unbiased * momenta_[layer].array() / (powers_[layer].array().sqrt() + kLeastPower);
  }

  Matrix inputs_;
  Matrix answers_;
  std::vector<std::vector<Index>> classes_;
  bool classifies_;
  double noise_;
  double decay_;
  std::mt19937 random_;
  std::size_t drawn_ = 0;
  int steps_ = 0;
  std::vector<Layer> layers_;
  std::vector<Layer> momenta_;
  std::vector<Layer> powers_;
  /// Each layer's inputs for the batch, and then a column of ones.
  std::vector<Matrix> activations_;
};

void fit_perceptron(StageWriter& stage, const LearnerShape& shape, const Examples& examples) {
  constexpr Index kStepsBetweenReports = 32;
  const Standardisation inputs(examples.inputs);
  const bool classifies = !examples.labels.empty();
  const Matrix answers = answers_of(examples);
  const Standardisation targets(answers);
  Training training(stage, examples, inputs.apply(examples.inputs), classifies ? answers : targets.apply(answers));
  const Index steps = stage.whole("steps");
  const double rate = stage.number("rate");
  for (Index step = 0; step < steps; ++step) {
    const double done = static_cast<double>(step) / static_cast<double>(steps);
    if (step % kStepsBetweenReports == 0) {
      examples.progress.report(done, "training the perceptron");
    }
    training.step(rate * (1 - done));
  }

  // The scaling goes into the outer layers, so that the network takes and gives values in their own units.
  std::vector<Layer> layers = training.layers();
  for (auto unit : layers.front().rowwise()) {
    unit.head(shape.inputs).array() *= inputs.gain.array();
    unit[shape.inputs] -= unit.head(shape.inputs).dot(inputs.mean);
  }
  Layer& last = layers.back();
  for (Index target = 0; !classifies && target < shape.outputs; ++target) {
    last.row(target) *= targets.gain[target] > 0 ? 1 / targets.gain[target] : 0;
    last(target, last.cols() - 1) += targets.mean[target];
  }
  for (std::size_t layer = 0; layer < layers.size(); ++layer) {
    stage.set_array(layer_name(layer), layers[layer]);
  }
}

StageSpec perceptron_spec(std::string_view summary) {
  return {"mlp",
          summary,
          {{"units", 32, 1, 512, "Units in each hidden layer.", kWhole},
           {"layers", 1, 1, 4, "Hidden layers.", kWhole},
           {"steps", 2000, 1, 1e6, "Training steps, each on 32 windows.", kWhole},
           {"rate", 0.01, 1e-6, 0.5, "Adam's learning rate at the start; it falls evenly to 0."},
           {"decay", 0.1, 0, 1, "Weight decay, as a multiple of the learning rate."},
           {"noise", 0.3, 0, 3, "Noise added to each input in training, in its standard deviations."},
           {"seed", 1, 0, 1e9, "Seeds the first weights, the order of the windows and the noise.", kWhole}}};
}

}  // namespace

LearnerTypes perceptron_classifiers() {
  return {{perceptron_spec("Multilayer perceptron with tanh units and a softmax output."), construct<Perceptron<true>>,
           fit_perceptron}};
}

LearnerTypes perceptron_regressors() {
  return {{perceptron_spec("Multilayer perceptron with tanh units and a linear output."), construct<Perceptron<false>>,
           fit_perceptron}};
}

}  // namespace myoloop
