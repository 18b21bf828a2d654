#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "myoloop/v1/recording.pb.h"

namespace myoloop {

/// Writes chunks in Myoloop's CSV layout as they arrive. A lost sample keeps its row, so a row is a time.
class CsvWriter {
 public:
  /// Takes the text in pieces of about 64 KiB, and may throw to stop the writer.
  using Sink = std::function<void(std::string_view)>;

  CsvWriter(const v1::Recording& recording, Sink sink);

  std::uint64_t rows() const { return rows_; }
  void add(const v1::RecordingChunk& chunk);
  void finish(std::uint64_t length);

 private:
  void take(const v1::Label& label);
  void fill_to(std::uint64_t sample);
  void add_numbers(const float* values, std::size_t count);
  void add_row(const float* emg, const std::string& label_cells);
  void end_row(std::uint64_t events_before);

  Sink sink_;
  std::size_t channels_;
  std::vector<float> targets_;
  std::string label_cells_ = ",";
  std::string text_;
  /// Not yet written. The last row stays open, since a trial's end comes after its last sample.
  std::deque<v1::TrialEvent> events_;
  bool row_lost_ = false;
  std::uint64_t rows_ = 0;
};

}  // namespace myoloop
