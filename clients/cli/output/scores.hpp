#pragma once

#include <string>

#include "myoloop/v1/scores.pb.h"

namespace myoloop::cli {

/// The accuracies with their confusion matrix, and the correlation of each continuous target.
std::string describe_scores(const v1::Scores& scores);

}  // namespace myoloop::cli
