#pragma once

#include <string>

#include "myoloop/v1/model.pb.h"
#include "myoloop/v1/scores.pb.h"

namespace myoloop::cli {

/// The accuracies with their confusion matrix, and the correlation of each continuous target.
std::string describe_scores(const v1::Scores& scores);

/// A plot in characters, with each movement drawn as its number in the confusion matrix.
std::string describe_scatter(const v1::Scatter& scatter);

}  // namespace myoloop::cli
