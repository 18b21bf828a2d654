#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "core/recording.hpp"
#include "myoloop/v1/pipeline.pb.h"

namespace myoloop::test {

/// A kind of stage, or a built-in decoder.
struct Subject {
  /// A stage's role, or "decoder".
  std::string role;
  std::string kind;
};

std::ostream& operator<<(std::ostream& stream, const Subject& subject);

/// They come from the catalogues, so a new one is tested unasked.
std::vector<Subject> subjects();

/// A plain pipeline with the subject in its place.
v1::Pipeline pipeline_with(const Subject& subject, const Recording& training);

/// A short recording on which any of them can be trained.
Recording any_stage_recording(std::size_t channels, double rate_hz, unsigned seed);

}  // namespace myoloop::test
