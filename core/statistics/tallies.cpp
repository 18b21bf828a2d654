#include "core/statistics/tallies.hpp"

#include <algorithm>
#include <cmath>

namespace myoloop {

void ConfusionTally::add(const std::string& truth, std::size_t decided) {
  const std::size_t row = std::ranges::find(names_, truth) - names_.begin();
  if (row == names_.size()) {
    names_.push_back(truth);
  }
  ++counts_[{row, decided}];
}

v1::ClassScores ConfusionTally::scores() const {
  const std::size_t size = names_.size();
  v1::ClassScores scores;
  scores.mutable_class_names()->Assign(names_.begin(), names_.end());
  scores.mutable_confusion()->Resize(static_cast<int>(size * size), 0);
  std::vector<double> occurred(size);
  std::vector<double> correct(size);
  for (const auto& [cell, count] : counts_) {
    const auto [truth, decided] = cell;
    scores.set_confusion(static_cast<int>(truth * size + decided), count);
    scores.set_windows(scores.windows() + count);
    occurred[truth] += static_cast<double>(count);
    correct[truth] += truth == decided ? static_cast<double>(count) : 0;
  }
  double all_correct = 0;
  double recalls = 0;
  int classes = 0;
  for (std::size_t label = 0; label < size; ++label) {
    if (occurred[label] > 0) {
      all_correct += correct[label];
      recalls += correct[label] / occurred[label];
      ++classes;
    }
  }
  if (classes > 0) {
    scores.set_accuracy(all_correct / static_cast<double>(scores.windows()));
    scores.set_balanced_accuracy(recalls / classes);
  }
  return scores;
}

// Welford's update, which stays exact where the mean is large beside the spread, as with angles near 180.
void Correlation::add(double truth, double estimate) {
  const double weight = 1.0 / static_cast<double>(++count_);
  const double truth_step = truth - truth_mean_;
  const double estimate_step = estimate - estimate_mean_;
  truth_mean_ += truth_step * weight;
  estimate_mean_ += estimate_step * weight;
  truth_squares_ += truth_step * (truth - truth_mean_);
  estimate_squares_ += estimate_step * (estimate - estimate_mean_);
  products_ += truth_step * (estimate - estimate_mean_);
}

double Correlation::r() const {
  return truth_varies() && estimate_squares_ > 0 ? products_ / std::sqrt(truth_squares_) / std::sqrt(estimate_squares_)
                                                 : 0;
}

v1::TargetScores target_scores(const std::vector<std::string>& names, const std::vector<Correlation>& correlations) {
  v1::TargetScores scores;
  double sum = 0;
  int varied = 0;
  for (std::size_t target = 0; target < names.size(); ++target) {
    const Correlation& correlation = correlations[target];
    if (correlation.count() > 0) {
      scores.add_target_names(names[target]);
      scores.add_pearson_r(correlation.r());
      scores.set_windows(std::max(scores.windows(), correlation.count()));
      sum += correlation.r();
      varied += correlation.truth_varies() ? 1 : 0;
    }
  }
  scores.set_mean_pearson_r(varied > 0 ? sum / varied : 0);
  return scores;
}

}  // namespace myoloop
