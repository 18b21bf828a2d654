#pragma once

#include <string>

#include "myoloop/v1/model.pb.h"
#include "myoloop/v1/result.pb.h"

namespace myoloop::cli {

/// The accuracies with their confusion matrix, and the correlation of each continuous target.
std::string describe_scores(const v1::Scores& scores);

/// A plot in characters, with each movement drawn as its number in the confusion matrix.
std::string describe_scatter(const v1::Scatter& scatter);

/// A table of a result's summaries, leaving out single attempts: a column for each metric, a row for each condition.
std::string describe_summaries(const v1::Result& result);

}  // namespace myoloop::cli
