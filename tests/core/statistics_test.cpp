// Expected values are from NumPy's percentile and SciPy 1.17.1's friedmanchisquare, wilcoxon, curve_fit and linregress.
#include <cmath>

#include "core/statistics/box_plot.hpp"
#include "core/statistics/learning_curve.hpp"
#include "core/statistics/rank_tests.hpp"
#include "tests/support/test_support.hpp"

namespace myoloop::test {
namespace {

using testing::DoubleEq;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(BoxPlot, EqualsNumPy) {
  const BoxPlot box = box_plot({4.2, 5.1, 3.9, 21.5, 6.3, 5.8, 4.4, 7.7, 5.1, 0.2});
  EXPECT_DOUBLE_EQ(box.lower_quartile, 4.25);
  EXPECT_DOUBLE_EQ(box.median, 5.1);
  EXPECT_DOUBLE_EQ(box.upper_quartile, 6.175);
  EXPECT_DOUBLE_EQ(box.mean, 6.42);
  EXPECT_DOUBLE_EQ(box.standard_deviation.value(), 5.646788664561675);
  EXPECT_EQ(box.lower_whisker, 3.9);
  EXPECT_EQ(box.upper_whisker, 7.7);
  EXPECT_THAT(box.outliers, ElementsAre(0.2, 21.5));
}

TEST(BoxPlot, CopesWithFewAndEqualValues) {
  EXPECT_EQ(box_plot({0, 100, 100, 100}).lower_whisker, 75);
  EXPECT_EQ(box_plot({3}).upper_whisker, 3);
  EXPECT_FALSE(box_plot({3}).standard_deviation);
  EXPECT_EQ(box_plot({0.1, 0.1, 0.1}).mean, 0.1);
  EXPECT_THAT(error_of([] { box_plot({}); }), IsError(ErrorCode::kInvalidArgument, "no values"));
}

TEST(Friedman, EqualsSciPyWithAndWithoutTies) {
  const RankOutcome plain = friedman_test(
      {{9.1, 7.2, 6.0}, {12.4, 12.9, 8.1}, {7.7, 6.1, 6.4}, {15.0, 11.2, 9.9}, {8.3, 8.0, 7.1}, {10.6, 9.4, 9.8}});
  EXPECT_NEAR(plain.statistic, 7, 1e-12);
  EXPECT_NEAR(plain.p_value, 0.0301973834223185, 1e-12);
  EXPECT_NEAR(plain.effect_size, 7.0 / 12, 1e-12);

  const Blocks rates{
      {.75, .875, 1, 1}, {.5, .5, .75, .625}, {1, 1, 1, 1}, {.625, .875, .875, .875}, {.75, .5, 1, .875}};
  EXPECT_NEAR(friedman_test(rates).statistic, 9.352941176470589, 1e-12);
  EXPECT_NEAR(friedman_test(rates).p_value, 0.024948396117838154, 1e-12);
  EXPECT_THAT(mean_ranks(rates), ElementsAre(DoubleEq(1.6), 2, DoubleEq(3.4), 3));
}

TEST(Wilcoxon, EqualsSciPyOnBothSidesOfEachSwitch) {
  struct Case {
    int pairs;
    /// A small one makes ties and zeros.
    int modulus;
    double statistic;
    double p_value;
    bool exact;
  };
  for (const Case& one :
       {Case{12, 101, 19, 0.12939453125, true}, Case{50, 101, 266, 0.00021178724761483636, true},
        Case{51, 211, 286, 0.00040963555381640093, false}, Case{13, 7, 11, 0.0595703125, true},
        Case{14, 7, 18, 0.09661420844785218, false}, Case{40, 11, 128, 0.0007145443168908863, false}}) {
    Blocks pairs;
    for (int index = 1; index <= one.pairs; ++index) {
      const int whole = index * 37 % one.modulus - one.modulus / 3;
      pairs.push_back({whole + (one.modulus > 100 ? 0.25 : 0), 0});
    }
    const RankOutcome outcome = wilcoxon_test(pairs);
    EXPECT_EQ(outcome.statistic, one.statistic) << one.pairs;
    EXPECT_NEAR(outcome.p_value, one.p_value, 1e-13) << one.pairs;
    EXPECT_EQ(outcome.exact, one.exact) << one.pairs;
  }
  Blocks one_zero;
  for (const double difference : {0, 1, 2, -3, 4, 5, 6, 7, 8, 9, 10, -11, 12, 13}) {
    one_zero.push_back({difference, 0});
  }
  EXPECT_NEAR(wilcoxon_test(one_zero).p_value, 0.027707849358079864, 1e-13);
  EXPECT_DOUBLE_EQ(wilcoxon_test(one_zero).effect_size, (77.0 - 14) / 91);
}

TEST(RankTests, SayWhyTheyCannotAnswer) {
  EXPECT_THAT(friedman_test({{1, 2, 3}}).problem, HasSubstr("too little data"));
  EXPECT_THAT(friedman_test({{1, 1, 1}, {2, 2, 2}}).problem, HasSubstr("no differences"));
  EXPECT_THAT(wilcoxon_test({}).problem, HasSubstr("too little data"));
  EXPECT_THAT(wilcoxon_test({{1, 1}, {2, 2}}).problem, HasSubstr("no differences"));
  const RankOutcome balanced = wilcoxon_test({{1, 2}, {2, 1}});
  EXPECT_EQ(balanced.p_value, 1);
  EXPECT_THAT(balanced.caution, HasSubstr("needs 6 pairs"));
}

CurveFit fit(const std::vector<double>& values, std::size_t values_each = 1) {
  std::vector<CurvePoint> points;
  for (const double value : values) {
    const std::size_t time = 1 + points.size() / values_each;
    points.push_back({static_cast<double>(time), value});
  }
  return fit_learning_curve(points);
}

TEST(LearningCurve, EqualsSciPyFallingAndRising) {
  const CurveFit times = fit({19.8, 15.1, 13.9, 10.2, 9.9, 8.1, 8.4, 6.6, 7.2, 6.1, 6.5, 5.9});
  EXPECT_EQ(times.problem, "");
  EXPECT_NEAR(times.start, 19.60198336421135, 1e-5);
  EXPECT_NEAR(times.plateau, 5.698945238820048, 1e-5);
  EXPECT_NEAR(times.time_constant, 3.0950255594842817, 1e-5);
  EXPECT_NEAR(times.r_squared, 0.9834640544403658, 1e-9);
  EXPECT_NEAR(times.slope.value(), -1.082167832167832, 1e-12);

  const CurveFit rates = fit({.5, .6, .55, .8, .75, .85, .9, .85, .95}, 3);
  EXPECT_NEAR(rates.plateau, 0.966666666666667, 1e-6);
  EXPECT_NEAR(rates.time_constant, 1.091356667937296, 1e-5);
}

TEST(LearningCurve, SaysWhyThereIsNone) {
  EXPECT_THAT(fit({}).problem, HasSubstr("too little data"));
  EXPECT_THAT(fit({5, 3, 2}).problem, HasSubstr("too little data"));
  EXPECT_FALSE(fit({5, 3, 2, 1}, 4).slope);
  EXPECT_THAT(fit({0.1, 0.1, 0.1, 0.1, 0.1}).problem, HasSubstr("no change"));
  EXPECT_THAT(fit({1, 2, 4, 8, 16}).problem, HasSubstr("no plateau"));
  EXPECT_THAT(fit({9, 8, 7, 6, 5}).problem, HasSubstr("no plateau"));
  EXPECT_DOUBLE_EQ(fit({9, 8, 7, 6, 5}).slope.value(), -1);
  EXPECT_THAT(fit({9, 2, 2, 2, 2}).problem, HasSubstr("jump"));
}

}  // namespace
}  // namespace myoloop::test
