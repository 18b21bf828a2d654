#include "clients/cli/api/interrupt.hpp"
#include "clients/cli/commands/commands.hpp"
#include "clients/cli/commands/resource.hpp"
#include "clients/cli/invocation.hpp"
#include "clients/cli/output/progress_bar.hpp"
#include "clients/cli/output/text.hpp"
#include "clients/cli/output/whole_file.hpp"
#include "myoloop/v1/lab_service.pb.h"
#include "storage/files/csv_writer.hpp"

namespace myoloop::cli {
namespace {

void write_csv(Invocation& run, const v1::Recording& recording, const File& file) {
  const std::uint64_t length = recording.samples_stored() + recording.samples_lost();
  CsvWriter writer(recording, [&](std::string_view text) {
    throw_if_interrupted();
    file.write(text);
  });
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
