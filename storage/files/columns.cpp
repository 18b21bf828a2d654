#include "storage/files/columns.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <map>
#include <set>

#include "core/limits.hpp"
#include "storage/files/text_decoding.hpp"

namespace myoloop {
namespace {

/// "Angle Thumb (deg)" becomes "angle_thumb".
std::string plain_name(std::string_view heading) {
  if (heading.ends_with(')') || heading.ends_with(']')) {
    heading = heading.substr(0, heading.find_last_of("(["));
  }
  std::string name = lower_case(trimmed(heading));
  std::ranges::replace_if(name, [](char letter) { return letter == ' ' || letter == '-'; }, '_');
  return name;
}

std::optional<std::size_t> number_after(std::string_view prefix, std::string_view name) {
  if (!name.starts_with(prefix)) {
    return std::nullopt;
  }
  name.remove_prefix(prefix.size());
  name.remove_prefix(name.starts_with('_') ? 1 : 0);
  std::size_t number = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  return error == std::errc() && end == name.data() + name.size() ? std::optional(number) : std::nullopt;
}

/// Whether leaving this column out might lose something that the file's author meant to be read.
bool resembles_known_name(std::string_view name) {
  constexpr std::array<std::string_view, 5> kStems{"emg", "label", "repetition", "force", "angle"};
  return number_after("ch", name) || number_after("channel", name) ||
         std::ranges::any_of(kStems, [&](std::string_view stem) { return name.starts_with(stem); });
}

std::vector<std::size_t> in_channel_order(const std::map<std::size_t, std::size_t>& numbered, const TextTable& table) {
  std::vector<std::size_t> columns;
  const std::size_t first = numbered.contains(0) ? 0 : 1;
  for (const auto& [number, column] : numbered) {
    if (number != first + columns.size()) {
      table.fail("there is a column emg", number, " but no emg", first + columns.size(),
                 "; number the channels without a gap");
    }
    columns.push_back(column);
  }
  return columns;
}

}  // namespace

bool names_channel(std::string_view heading) { return number_after("emg", plain_name(heading)).has_value(); }

bool names_time_or_index(std::string_view heading) {
  constexpr std::array<std::string_view, 11> kNames{"",      "t",   "time", "timestamp", "seconds",   "sample",
                                                    "frame", "row", "idx",  "index",     "unnamed:_0"};
  const std::string name = plain_name(heading);
  return std::ranges::find(kNames, name) != kNames.end() || name.starts_with("time_") || name.starts_with("sample_");
}

RecordingColumns recording_columns(const TextTable& table) {
  RecordingColumns columns;
  std::map<std::size_t, std::size_t> numbered;
  std::set<std::string> seen;
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    const std::string& heading = table.header()[column];
    std::string name = plain_name(heading);
    if (const std::optional<std::size_t> number = number_after("emg", name)) {
      name = concat("emg", *number);
      numbered[*number] = column;
    } else if (name == "label") {
      columns.label = column;
    } else if (name == "repetition") {
      columns.repetition = column;
    } else if (name == "force" || (name.starts_with("angle_") && !has_control_character(name))) {
      columns.targets.push_back(column);
      columns.target_names.push_back(name);
    } else if (resembles_known_name(name)) {
      table.fail("column ", excerpt(heading),
                 " is ambiguous; name it emgN, label, repetition, force or angle_NAME, or something unlike these to "
                 "leave it out");
    } else {
      continue;
    }
    if (!seen.insert(name).second) {
      table.fail("two columns are named ", excerpt(name), "; rename or remove one");
    }
  }
  columns.channels = in_channel_order(numbered, table);
  if (columns.channels.size() > kMaxChannels || columns.targets.size() > kMaxTargets) {
    table.fail("a recording has at most ", kMaxChannels, " channels and ", kMaxTargets, " targets");
  }
  return columns;
}

}  // namespace myoloop
