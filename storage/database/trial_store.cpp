#include "storage/database/trial_store.hpp"

#include "storage/database/fields.hpp"

namespace myoloop {
namespace {

v1::Trial trial_from(Connection& /*sql*/, const Statement& row) {
  v1::Trial trial;
  parse_stored(row.bytes(1), trial);
  trial.set_state(static_cast<v1::TrialState>(enum_number(*v1::TrialState_descriptor(), row.bytes(2))));
  trial.set_length(row.integer(3));
  trial.set_notes(row.text(4));
  if (!row.bytes(5).empty()) {
    parse_stored(row.bytes(5), *trial.mutable_timing());
  }
  return trial;
}

constexpr View<v1::Trial> kView{
    kTrials, "SELECT trials.position, opening, state, length, notes, timing FROM trials JOIN recordings USING (id)",
    trial_from};

}  // namespace

v1::Trial TrialStore::get(const std::string& id) const { return kView.get(database_, id); }

Listing<v1::Trial> TrialStore::list(const Page& page, const Scope& scope) const {
  return kView.list(database_, page,
                    {{"subject_id", scope.subject_id, &kSubjects}, {"session_id", scope.session_id, &kSessions}});
}

v1::Trial TrialStore::update(const v1::Trial& changes, const google::protobuf::FieldMask& mask) {
  v1::Trial trial;
  database_.write([&](Connection& sql) {
    trial = kView.get(sql, changes.id());
    apply_mask(changes, mask, {"notes"}, trial);
    check_notes(trial.notes());
    sql.run("UPDATE trials SET notes = ? WHERE id = ?", trial.notes(), trial.id());
  });
  return trial;
}

void TrialStore::remove(const std::string& id) {
  database_.write([&](Connection& sql) { remove_row(sql, {"recordings", kTrials.item}, id); });
}

}  // namespace myoloop
