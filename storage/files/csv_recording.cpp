#include "storage/files/csv_recording.hpp"

#include <cmath>
#include <limits>
#include <map>

#include "core/limits.hpp"
#include "storage/files/columns.hpp"
#include "storage/files/text_decoding.hpp"

namespace myoloop {
namespace {

/// What follows "rate_hz" in a remark, less the quotes and delimiters that a spreadsheet adds.
std::optional<std::string> rate_text(std::string_view remark) {
  constexpr std::string_view kKey = "rate_hz";
  constexpr const char* kFiller = "#:=,;|\" \t";
  std::string text = lower_case(remark);
  text.erase(0, text.find_first_not_of(kFiller));
  if (!text.starts_with(kKey)) {
    return std::nullopt;
  }
  text.erase(0, text.find_first_not_of(kFiller, kKey.size()));
  text.erase(text.find_last_not_of(kFiller) + 1);
  return std::string(trimmed(std::string_view(text).substr(0, text.size() - (text.ends_with("hz") ? 2 : 0))));
}

double stated_rate(const TextTable& table) {
  double rate_hz = 0;
  for (const auto& [line, remark] : table.remarks()) {
    const std::optional<std::string> text = rate_text(remark);
    if (!text) {
      continue;
    }
    const double stated = parse_number(*text).value_or(0);
    if (!(stated > 0 && stated <= kMaxRateHz)) {
      table.fail_at(line, "rate_hz is ", excerpt(*text), ", and must be a number above 0 and at most ", kMaxRateHz);
    }
    if (could_be_thousands(*text) && stated * 1000 <= kMaxRateHz) {
      table.fail_at(line, "the rate ", excerpt(*text), " could mean ", stated, " or ", stated * 1000,
                    " Hz; write it as one of these");
    }
    if (rate_hz != 0 && stated != rate_hz) {
      table.fail_at(line, "the rate is given as ", stated, " Hz here and as ", rate_hz, " Hz above");
    }
    rate_hz = stated;
  }
  return rate_hz;
}

/// Gathers the label and repetition cells of successive rows into runs.
class RunReader {
 public:
  RunReader(TextTable& table, const RecordingColumns& columns) : table_(table), columns_(columns) {}

  void read_row(std::size_t sample, std::vector<LabelRun>& runs) {
    const std::string_view label = columns_.label ? table_.cell(*columns_.label) : "";
    if (label.empty()) {
      return;
    }
    if (label != last_cell_) {
      name_ = checked_name(label);
      last_cell_ = label;
    }
    const std::uint32_t count = repetition();
    if (runs.empty() || runs.back().end != sample || runs.back().repetition != count || runs.back().name != name_) {
      runs.push_back({sample, sample, name_, count});
    }
    ++runs.back().end;
  }

 private:
  std::string checked_name(std::string_view label) {
    if (has_control_character(label)) {
      table_.fail("the label ", excerpt(label), " holds a control character");
    }
    check_accents(label);
    std::string folded = lower_case(label);
    // "Rest" taken for a movement would move the hand.
    if (folded == kRestLabel) {
      return folded;
    }
    const std::string& first = spellings_.try_emplace(std::move(folded), label).first->second;
    if (first != label) {
      table_.fail("the labels ", excerpt(label), " and ", excerpt(first), " differ only in case; spell them alike");
    }
    return first;
  }

  // An accent may be part of its letter or a character of its own, and the two spellings look the same.
  void check_accents(std::string_view label) {
    const bool separate = label.find('\xCC') != std::string_view::npos;
    const bool joined = label.find_first_of("\xC3\xC4\xC5") != std::string_view::npos;
    if (separate != joined && separate_accents_.value_or(separate) != separate) {
      table_.fail("the label ", excerpt(label), " encodes its accents unlike the labels above; type it again");
    }
    if (separate != joined) {
      separate_accents_ = separate;
    }
  }

  std::uint32_t repetition() {
    if (!columns_.repetition || table_.cell(*columns_.repetition).empty()) {
      return 0;
    }
    const auto value = table_.number<double>(*columns_.repetition);
    if (value < 0 || value > std::numeric_limits<std::uint32_t>::max() || value != std::floor(value)) {
      table_.fail("the repetition is ", value, ", and must be a whole number from 1");
    }
    return static_cast<std::uint32_t>(value);
  }

  TextTable& table_;
  const RecordingColumns& columns_;
  std::map<std::string, std::string> spellings_;
  std::optional<bool> separate_accents_;
  std::string last_cell_;
  std::string name_;
};

}  // namespace

Recording parse_csv_recording(const std::string& name, std::string_view text) {
  require(text.find_first_not_of(" \t\n") != std::string_view::npos, name, " is empty");
  const std::optional<TableStart> start = find_header(text, names_channel);
  require(start.has_value(), name, " has no header that names the channels; put a line such as ",
          "\"emg1,emg2,label,repetition\" above the samples");
  TextTable table(name, text, *start);
  const RecordingColumns columns = recording_columns(table);

  Recording recording{.channels = columns.channels.size(), .target_names = columns.target_names};
  const std::size_t rows = table.rows_left();
  recording.emg.reserve(rows * columns.channels.size());
  recording.targets.reserve(rows * columns.targets.size());
  RunReader runs(table, columns);
  for (std::size_t sample = 0; table.next_row(); ++sample) {
    for (const std::size_t column : columns.channels) {
      recording.emg.push_back(table.number<float>(column));
    }
    for (const std::size_t column : columns.targets) {
      // An export writes "nan" where a sensor gave no reading.
      recording.targets.push_back(table.cell(column) == "nan" ? NAN : table.number<float>(column));
    }
    runs.read_row(sample, recording.labels);
  }
  require(recording.samples() > 0, name, " has a header but no samples");
  recording.rate_hz = stated_rate(table);
  for (const auto& remark : table.remarks()) {
    recording.simulated = recording.simulated || remark.text.find("origin: simulated") != std::string_view::npos;
  }
  return recording;
}

}  // namespace myoloop
