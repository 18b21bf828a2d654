#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/files/text_table.hpp"

namespace myoloop {

/// Which of a table's columns, counted from 0, hold the parts of a recording.
struct RecordingColumns {
  /// In the order of the channels' numbers.
  std::vector<std::size_t> channels;
  std::vector<std::size_t> targets;
  std::vector<std::string> target_names;
  std::optional<std::size_t> label;
  std::optional<std::size_t> repetition;
};

/// Reads the header. Throws on a name that is repeated or could be a misspelling, and on a missing channel.
RecordingColumns recording_columns(const TextTable& table);

bool names_channel(std::string_view heading);

/// Whether the heading is that of a clock or a row counter.
bool names_time_or_index(std::string_view heading);

}  // namespace myoloop
