#include "storage/database/recording_store.hpp"

#include <algorithm>
#include <limits>

#include "proto/support/error.hpp"
#include "storage/database/fields.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kBatchBytes = std::size_t{1} << 20;
constexpr std::size_t kBatchChunks = 256;

v1::Recording recording_from(Connection& sql, const Statement& row) {
  v1::Trial trial;
  parse_stored(row.bytes(2), trial);
  v1::Recording recording;
  recording.set_id(trial.id());
  recording.set_session_id(trial.session_id());
  *recording.mutable_signal() = trial.signal();
  recording.set_samples_stored(row.integer(3));
  recording.set_samples_lost(row.integer(4));
  recording.set_chunk_count(row.integer(5));
  recording.set_size_bytes(row.integer(6));
  Statement label =
      sql.query("SELECT name FROM recording_labels WHERE recording = ? ORDER BY position", row.integer(1));
  while (label.next()) {
    recording.add_labels(label.text(0));
  }
  return recording;
}

// Through `trials`, which hides unfinished uploads.
constexpr View<v1::Recording> kView{
    {kTrials.name, "recording"},
    "SELECT trials.position, recordings.position, opening, samples_stored, length - samples_stored, chunk_count, "
    "size_bytes FROM trials JOIN recordings USING (id)",
    recording_from};

std::int64_t position_of(Connection& sql, const std::string& id) {
  return sql.integer("SELECT recordings.position FROM trials JOIN recordings USING (id) WHERE id = ?", id);
}

}  // namespace

v1::Recording RecordingStore::get(const std::string& id) const { return kView.get(database_, id); }

Listing<v1::Recording> RecordingStore::list(const Page& page, const Scope& scope) const {
  return kView.list(database_, page,
                    {{"subject_id", scope.subject_id, &kSubjects}, {"session_id", scope.session_id, &kSessions}});
}

void RecordingStore::read_chunks(const std::string& id, std::uint64_t first_sample, std::uint64_t end_sample,
                                 const std::function<bool(v1::RecordingChunk&)>& take) const {
  require(end_sample == 0 || end_sample >= first_sample, "end_sample (", end_sample, ") is before first_sample (",
          first_sample, ")");
  constexpr std::uint64_t kLast = std::numeric_limits<std::int64_t>::max();
  const std::uint64_t end = end_sample == 0 ? kLast : std::min(end_sample, kLast);
  std::int64_t recording = 0;
  database_.read([&](Connection& sql) { recording = position_of(sql, id); });

  std::int64_t sequence = 0;
  std::vector<v1::RecordingChunk> batch;
  const auto read_batch = [&](Connection& sql) {
    // Checked each time, so that a deletion meanwhile is not taken for the recording's end.
    if (recording == 0 || position_of(sql, id) != recording) {
      throw_unknown(kView.table, id);
    }
    Statement row = sql.query(
        "SELECT sequence, message FROM chunks WHERE recording = ? AND sequence > ? AND end_sample > ? "
        "AND first_sample < ? ORDER BY sequence",
        recording, sequence, std::min(first_sample, kLast), end);
    for (std::size_t bytes = 0; bytes < kBatchBytes && batch.size() < kBatchChunks && row.next();) {
      sequence = row.integer(0);
      parse_stored(row.bytes(1), batch.emplace_back());
      bytes += row.bytes(1).size();
    }
  };
  do {
    batch.clear();
    database_.read(read_batch);
  } while (!batch.empty() && std::all_of(batch.begin(), batch.end(), std::cref(take)));
}

}  // namespace myoloop
