#pragma once

#include <string>
#include <vector>

namespace myoloop {

/// A row for each block, such as a subject, holding its value at each level.
using Blocks = std::vector<std::vector<double>>;

struct RankOutcome {
  /// Why the data allow no test, in words. The numbers then mean nothing.
  std::string problem;
  /// Why the p-value should be read with care, if so.
  std::string caution;
  double statistic = 0;
  /// Two-sided.
  double p_value = 1;
  bool exact = false;
  double effect_size = 0;
};

/// Each level's mean rank within the blocks, from 1. Ties share their ranks.
std::vector<double> mean_ranks(const Blocks& blocks);

/// Friedman's chi-squared with the correction for ties. The effect size is Kendall's W.
RankOutcome friedman_test(const Blocks& blocks);

/// Wilcoxon's signed-rank test on blocks of two, as SciPy's default: equal pairs are dropped, and the p-value is exact
/// up to 50 pairs, or 13 with ties or equal pairs. The effect size is the rank-biserial correlation.
RankOutcome wilcoxon_test(const Blocks& pairs);

}  // namespace myoloop
