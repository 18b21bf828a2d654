#pragma once

#include <string>
#include <string_view>

#include "core/recording.hpp"

namespace myoloop {

/// Reads decoded text in the layout of docs/files.md. The rate is 0 if the text states none; `name` stands in messages.
Recording parse_csv_recording(const std::string& name, std::string_view text);

}  // namespace myoloop
