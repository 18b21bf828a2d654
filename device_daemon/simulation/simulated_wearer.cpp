#include "device_daemon/simulation/simulated_wearer.hpp"

#include <algorithm>

namespace myoloop {
namespace {

constexpr double kContractionMicrovolts = 200;
constexpr double kAmplifierNoiseMicrovolts = 3;
constexpr float kRestingTone = 0.02F;
constexpr double kActivationTimeS = 0.06;

}  // namespace

SimulatedWearer::SimulatedWearer(const WearerOptions& options)
    : options_(options),
      info_{.kind = "simulated", .speed = options.speed},
      pacer_(options.rate_hz, options.speed),
      noise_random_(options.seed),
      habit_random_(~options.seed),
      band_(butterworth_bandpass(2, 20, std::min(350.0, 0.45 * options.rate_hz), options.rate_hz), kMuscleCount,
            BiquadCascade::Start::kAtZero),
      muscle_noise_(pacer_.block_samples() * kMuscleCount),
      emg_(pacer_.block_samples() * options.channels),
      reactions_(256) {
  info_.silence_limit = pacer_.silence_limit();
  info_.layout.set_channel_count(options.channels);
  info_.layout.set_rate_hz(options.rate_hz);
  info_.layout.set_unit("uV");
  info_.layout.set_origin(v1::SIGNAL_ORIGIN_SIMULATED);
  for (std::size_t channel = 0; channel < options.channels; ++channel) {
    const double contact = kContractionMicrovolts * varied();
    for (std::size_t muscle = 0; muscle < kMuscleCount; ++muscle) {
      pickups_.push_back(contact * pickup(channel, options.channels, muscle, options.crosstalk));
    }
  }
}

float SimulatedWearer::varied() {
  const double deviation = std::clamp(std::normal_distribution<double>()(habit_random_), -2.0, 2.0);
  return static_cast<float>(std::max(1 + options_.variation * deviation, 0.1));
}

void SimulatedWearer::ask(const WearerRequest& request) {
  Activations wanted = activations_for(request.movement);
  for (float& activation : wanted) {
    activation *= request.effort;
  }
  if (wanted == std::exchange(asked_, wanted)) {
    return;
  }
  for (float& activation : wanted) {
    activation *= varied();
  }
  const auto delay = static_cast<std::uint64_t>(options_.reaction_s * varied() * options_.rate_hz);
  reactions_.push_back({next_sample_ + delay, wanted});
}

void SimulatedWearer::synthesise_sample(const double* noise, float* emg) {
  for (; !reactions_.empty() && reactions_.front().sample <= next_sample_; reactions_.pop_front()) {
    aim_ = reactions_.front().activations;
  }
  const auto approach = static_cast<float>(1 / (kActivationTimeS * options_.rate_hz));
  std::array<double, kMuscleCount> muscles{};
  for (std::size_t muscle = 0; muscle < kMuscleCount; ++muscle) {
    activations_[muscle] += approach * (aim_[muscle] + kRestingTone - activations_[muscle]);
    muscles[muscle] = activations_[muscle] * noise[muscle];
  }
  for (std::size_t channel = 0; channel < options_.channels; ++channel) {
    const double hiss = kAmplifierNoiseMicrovolts * noise_(noise_random_);
    emg[channel] =
        static_cast<float>(std::inner_product(muscles.begin(), muscles.end(), &pickups_[channel * kMuscleCount], hiss));
  }
  ++next_sample_;
}

SourceBlock SimulatedWearer::read(std::chrono::milliseconds timeout) {
  if (!pacer_.release(pacer_.block_samples(), timeout)) {
    return {};
  }
  std::ranges::generate(muscle_noise_, [this] { return noise_(noise_random_); });
  band_.process(muscle_noise_);
  for (std::size_t sample = 0; sample < pacer_.block_samples(); ++sample) {
    synthesise_sample(&muscle_noise_[sample * kMuscleCount], &emg_[sample * options_.channels]);
  }
  return {.emg = emg_};
}

}  // namespace myoloop
