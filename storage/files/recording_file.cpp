#include "storage/files/recording_file.hpp"

#include "core/limits.hpp"
#include "proto/support/error.hpp"
#include "storage/files/csv_recording.hpp"
#include "storage/files/file_io.hpp"
#include "storage/files/text_decoding.hpp"

namespace myoloop {

Recording read_recording(const std::filesystem::path& path, const ReadOptions& options) {
  require(options.rate_hz >= 0 && options.rate_hz <= kMaxRateHz, "the rate must be above 0 and at most ", kMaxRateHz,
          " Hz, not ", options.rate_hz);
  const std::string name = as_utf8(path.string());
  Recording recording = parse_csv_recording(name, decode_text(read_file(path), name));
  recording.name = name;
  if (recording.rate_hz == 0) {
    require(options.rate_hz > 0, name, " does not state its sampling rate; give the rate (--rate), or start the file ",
            "with a line such as \"# rate_hz: 1000\"");
    recording.rate_hz = options.rate_hz;
  }
  require(options.rate_hz == 0 || options.rate_hz == recording.rate_hz, name, " states a rate of ", recording.rate_hz,
          " Hz, but ", options.rate_hz, " Hz was given; leave out the option or correct the file");
  return recording;
}

}  // namespace myoloop
