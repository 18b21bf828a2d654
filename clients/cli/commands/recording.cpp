#include <array>
#include <charconv>

#include "clients/cli/api/interrupt.hpp"
#include "clients/cli/commands/commands.hpp"
#include "clients/cli/commands/resource.hpp"
#include "clients/cli/invocation.hpp"
#include "clients/cli/output/progress_bar.hpp"
#include "clients/cli/output/text.hpp"
#include "clients/cli/output/whole_file.hpp"
#include "myoloop/v1/lab_service.pb.h"

namespace myoloop::cli {
namespace {

/// Writes chunks in Myoloop's CSV layout as they arrive. Lost samples become unlabelled zeros, so a row is a time.
class CsvWriter {
 public:
  CsvWriter(const File& file, const v1::Recording& recording)
      : file_(file), channels_(recording.signal().channel_count()), targets_(recording.signal().target_names_size()) {
    text_ = concat("# rate_hz: ", recording.signal().rate_hz(), "\n");
    if (recording.signal().origin() == v1::SIGNAL_ORIGIN_SIMULATED) {
      text_ += "# origin: simulated\n";
    }
    if (recording.samples_lost() > 0) {
      text_ += concat("# samples_lost: ", recording.samples_lost(), " (written as unlabelled zeros)\n");
    }
    for (std::size_t channel = 1; channel <= channels_; ++channel) {
      text_ += concat("emg", channel, ",");
    }
    for (const std::string& target : recording.signal().target_names()) {
      text_ += csv_text_cell(target) + ",";
    }
    text_ += "label,repetition\n";
  }

  std::uint64_t rows() const { return rows_; }

  void add(const v1::RecordingChunk& chunk) {
    const v1::SampleBlock& emg = chunk.emg();
    int label = 0;
    std::size_t target_row = 0;
    const auto& target_values = chunk.targets().values();
    const std::size_t target_rows = targets_.empty() ? 0 : target_values.size() / targets_.size();
    require(std::cmp_equal(target_rows, chunk.targets().samples_size()), "a chunk's targets do not fit the recording");
    if (!emg.values().empty()) {
      fill_to(emg.first_sample());
    }
    for (std::size_t first = 0; std::cmp_less_equal(first + channels_, emg.values_size()); first += channels_) {
      for (; label < chunk.labels_size() && chunk.labels(label).first_sample() <= rows_; ++label) {
        take(chunk.labels(label));
      }
      for (; target_row < target_rows && chunk.targets().samples(target_row) <= rows_; ++target_row) {
        std::copy_n(target_values.data() + target_row * targets_.size(), targets_.size(), targets_.begin());
      }
      add_row(emg.values().data() + first, label_cells_);
    }
    for (; label < chunk.labels_size(); ++label) {
      take(chunk.labels(label));
    }
  }

  void finish(std::uint64_t length) {
    fill_to(length);
    file_.write(text_);
  }

 private:
  void take(const v1::Label& label) {
    label_cells_ = concat(csv_text_cell(label.name()), ",", label.repetition() > 0 ? concat(label.repetition()) : "");
  }

  void fill_to(std::uint64_t sample) {
    const std::vector<float> zeros(channels_);
    while (rows_ < sample) {
      throw_if_interrupted();
      add_row(zeros.data(), ",");
    }
  }

  void add_numbers(const float* values, std::size_t count) {
    std::array<char, 32> digits{};
    for (std::size_t index = 0; index < count; ++index) {
      text_.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), values[index]).ptr);
      text_ += ',';
    }
  }

  void add_row(const float* emg, const std::string& label_cells) {
    add_numbers(emg, channels_);
    add_numbers(targets_.data(), targets_.size());
    text_.append(label_cells) += '\n';
    ++rows_;
    if (text_.size() > 1 << 16) {
      file_.write(text_);
      text_.clear();
    }
  }

  const File& file_;
  std::size_t channels_;
  std::vector<float> targets_;
  std::string label_cells_ = ",";
  std::string text_;
  std::uint64_t rows_ = 0;
};

void write_csv(Invocation& run, const v1::Recording& recording, const File& file) {
  const std::uint64_t length = recording.samples_stored() + recording.samples_lost();
  CsvWriter writer(file, recording);
  ProgressBar bar("downloading");
  Call stream(run.lab(), run.request<v1::DownloadRecordingRequest>());
  for (v1::DownloadRecordingResponse response; stream.read(response);) {
    writer.add(response.chunk());
    bar.show(static_cast<double>(writer.rows()) / static_cast<double>(length), "");
  }
  writer.finish(length);
}

Reply download(Invocation& run) {
  const std::string path = run.text("FILE");
  check_may_write(run, path);
  const v1::Recording recording =
      run.lab().call<v1::GetRecordingResponse>(run.request<v1::GetRecordingRequest>()).recording();
  write_whole_file(path, [&](const File& file) { write_csv(run, recording, file); });
  if (recording.samples_lost() > 0) {
    print_note(concat(recording.samples_lost(), " samples were lost; they are written as unlabelled zeros"));
  }
  const bool simulated = recording.signal().origin() == v1::SIGNAL_ORIGIN_SIMULATED;
  return {Json(recording).set("file", path), concat("Wrote ", recording.samples_stored(), simulated ? " simulated" : "",
                                                    " samples to ", harmless(path), ".\n")};
}

}  // namespace

Command recording_commands() {
  const Resource recordings{"Recording"};
  return {.name = "recording",
          .help = "The signals of trials; a recording has its trial's id",
          .subcommands = {
              recordings.list({subject_filter(), session_filter()},
                              {"id", "session_id", "signal.origin", "samples_stored", "samples_lost", "labels"}),
              recordings.show(),
              {"download",
               "Save a recording's EMG, labels and targets as CSV",
               {positional("ID", "The recording's id", "id"), positional("FILE", "The file to write"),
                flag("--force", "Replace the file if it exists")},
               download},
          }};
}

}  // namespace myoloop::cli
