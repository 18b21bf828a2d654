#include "core/learning/kernel_machine.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/simd/kernels.hpp"

namespace myoloop {

KernelClassifier::KernelClassifier(KernelMachine machine, double slope)
    : machine_(std::move(machine)),
      columns_(machine_.vectors.transpose()),
      slope_(slope),
      starts_(machine_.counts.size()),
      kernel_(machine_.vectors.rows()),
      votes_(std::ssize(starts_)),
      margins_(std::ssize(starts_)) {
  std::exclusive_scan(machine_.counts.begin(), machine_.counts.end(), starts_.begin(), Index{0});
}

void KernelClassifier::hold_contests() {
  const auto pull = [&](Index label, Index row) {
    const Index start = starts_[label];
    return simd::dot(machine_.weights.row(row).data() + start, kernel_.data() + start, machine_.counts[label]);
  };
  votes_.setZero();
  margins_.setConstant(std::numeric_limits<double>::infinity());
  Index pair = 0;
  for (Index first = 0; first < votes_.size(); ++first) {
    for (Index second = first + 1; second < votes_.size(); ++second) {
      const double lead = pull(first, second - 1) + pull(second, first) + machine_.bias[pair++];
      ++votes_[lead > 0 ? first : second];
      margins_[first] = std::min(margins_[first], lead);
      margins_[second] = std::min(margins_[second], -lead);
    }
  }
}

void KernelClassifier::predict(VectorIn input, VectorOut output) {
  // Keeps the winner of a tied vote, which lost some contest, just ahead of the others together.
  constexpr double kLeastLogOdds = 1e-6;
  simd::gaussian_kernel(simd::rows_of(columns_), input.data(), machine_.gamma, kernel_.data());
  hold_contests();
  const int best = winner(in(votes_));
  const double confidence = 1 / (1 + std::exp(-std::max(slope_ * margins_[best], kLeastLogOdds)));
  output = slope_ * margins_;
  output[best] = -std::numeric_limits<double>::infinity();
  softmax(output);
  output *= 1 - confidence;
  output[best] = confidence;
}

KernelRegressor::KernelRegressor(KernelMachine machine)
    : machine_(std::move(machine)), columns_(machine_.vectors.transpose()), kernel_(machine_.vectors.rows()) {}

void KernelRegressor::predict(VectorIn input, VectorOut output) {
  simd::gaussian_kernel(simd::rows_of(columns_), input.data(), machine_.gamma, kernel_.data());
  for (Index target = 0; target < output.size(); ++target) {
    output[target] =
        simd::dot(machine_.weights.row(target).data(), kernel_.data(), kernel_.size()) + machine_.bias[target];
  }
}

}  // namespace myoloop
