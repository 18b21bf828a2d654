#pragma once

#include <string>

#include "myoloop/v1/study.pb.h"

// The analyses of a study, as tables for people.
namespace myoloop::cli {

std::string describe_contents(const v1::DescribeStudyResponse& study);
std::string describe_summary(const v1::SummariseMetricRequest& request, const v1::SummariseMetricResponse& summary);
/// `statistic` and `effect` are the test's names for its two figures.
std::string describe_test(const v1::BlockDesign& design, const v1::StudyBasis& basis, const v1::RankTest& test,
                          const std::string& statistic, const std::string& effect);
std::string describe_curves(const v1::FitLearningCurvesRequest& request, const v1::FitLearningCurvesResponse& fits);
std::string describe_modalities(const v1::ModalityComparison& comparison);

}  // namespace myoloop::cli
