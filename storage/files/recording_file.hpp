#pragma once

#include <filesystem>

#include "core/recording.hpp"

namespace myoloop {

struct ReadOptions {
  /// The sampling rate, for a file that states none; 0 when not given.
  double rate_hz = 0;
};

/// The one reader behind inspect, evaluate and replay. A file that it cannot read for certain gets an Error that
/// names the file, the line and the cause.
Recording read_recording(const std::filesystem::path& path, const ReadOptions& options = {});

}  // namespace myoloop
