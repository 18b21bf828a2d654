#include "storage/database/subject_store.hpp"

#include <google/protobuf/text_format.h>

#include "core/hand/limits.hpp"
#include "proto/support/error.hpp"
#include "proto/support/identity.hpp"
#include "storage/database/fields.hpp"

namespace myoloop {
namespace {

constexpr unsigned kEarliestYear = 1900;
constexpr double kLongestStumpCm = 100;

v1::Subject subject_from(Connection& /*sql*/, const Statement& row) {
  v1::Subject subject;
  subject.set_id(row.text(1));
  subject.set_code(row.text(2));
  subject.set_side(static_cast<v1::AmputationSide>(enum_number(*v1::AmputationSide_descriptor(), row.bytes(3))));
  subject.set_level(static_cast<v1::AmputationLevel>(enum_number(*v1::AmputationLevel_descriptor(), row.bytes(4))));
  subject.set_amputation_year(row.integer(5));
  subject.set_stump_length_cm(row.real(6));
  subject.set_group(row.text(7));
  subject.set_notes(row.text(8));
  *subject.mutable_create_time() = time_from_text(row.text(9));
  if (const std::string limits = row.text(10); !limits.empty()) {
    google::protobuf::TextFormat::ParseFromString(limits, subject.mutable_limits());
  }
  return subject;
}

constexpr View<v1::Subject> kView{kSubjects,
                                  "SELECT position, id, code, side, level, amputation_year, stump_length_cm, "
                                  "study_group, notes, create_time, limits FROM subjects",
                                  subject_from};

void check(const v1::Subject& subject) {
  check_id("subject", subject.id());
  require(subject.code().find_first_not_of(" \t\r\n") != std::string::npos,
          "the subject's code is empty; give a pseudonym, such as P01");
  check_name("the subject's code", subject.code());
  check_name("the subject's group", subject.group());
  check_notes(subject.notes());
  limits_from(subject.limits());
  const unsigned year = subject.amputation_year();
  const unsigned this_year = std::stoul(time_text(time_now()));
  require(year == 0 || (year >= kEarliestYear && year <= this_year), "the amputation year must be from ", kEarliestYear,
          " to ", this_year, ", or 0 when unknown, not ", year);
  require(subject.stump_length_cm() >= 0 && subject.stump_length_cm() <= kLongestStumpCm,
          "the stump length must be from 0 to ", kLongestStumpCm, " cm, not ", subject.stump_length_cm());
}

void save(Connection& sql, const v1::Subject& subject) {
  if (Statement other = sql.query("SELECT id FROM subjects WHERE code = ? AND id != ?", subject.code(), subject.id());
      other.next()) {
    throw Error(ErrorCode::kAlreadyExists, "the code '", subject.code(), "' already belongs to subject ",
                other.bytes(0), "; choose another");
  }
  sql.run(
      "INSERT INTO subjects (id, code, side, level, amputation_year, stump_length_cm, study_group, notes, create_time, "
      "limits) "
      "VALUES (?1, ?2, ?3, ?4, nullif(?5, 0), nullif(?6, 0), ?7, ?8, ?9, ?10) ON CONFLICT (id) DO UPDATE SET code = "
      "?2, "
      "side = ?3, level = ?4, amputation_year = nullif(?5, 0), stump_length_cm = nullif(?6, 0), study_group = ?7, "
      "notes = ?8, limits = ?10",
      subject.id(), subject.code(), TextOrNull{enum_word(*v1::AmputationSide_descriptor(), subject.side())},
      TextOrNull{enum_word(*v1::AmputationLevel_descriptor(), subject.level())}, subject.amputation_year(),
      subject.stump_length_cm(), subject.group(), subject.notes(), time_text(subject.create_time()),
      subject.limits().ShortDebugString());
}

}  // namespace

v1::Subject SubjectStore::create(v1::Subject subject) {
  if (subject.id().empty()) {
    subject.set_id(new_id("subject"));
  }
  subject.DiscardUnknownFields();
  if (subject.limits().ByteSizeLong() == 0) {
    subject.clear_limits();
  }
  check(subject);
  database_.write([&](Connection& sql) {
    if (has_row(sql, kSubjects, subject.id())) {
      const v1::Subject stored = kView.get(sql, subject.id());
      *subject.mutable_create_time() = stored.create_time();
      check_is_repeat("subject", subject.id(), subject, stored);
    } else {
      *subject.mutable_create_time() = time_now();
      save(sql, subject);
    }
  });
  return subject;
}

v1::Subject SubjectStore::get(const std::string& id) const { return kView.get(database_, id); }

Listing<v1::Subject> SubjectStore::list(const Page& page, const std::string& code, const std::string& group) const {
  return kView.list(database_, page, {{"code", code}, {"study_group", group}});
}

v1::Subject SubjectStore::update(const v1::Subject& changes, const google::protobuf::FieldMask& mask) {
  v1::Subject subject;
  database_.write([&](Connection& sql) {
    subject = kView.get(sql, changes.id());
    apply_mask(
        changes, mask,
        {"code", "side", "level", "amputation_year", "stump_length_cm", "group", "notes", "limits", "limits.max_speed",
         "limits.max_force_n", "limits.max_tactor", "limits.min_position", "limits.max_position"},
        subject);
    check(subject);
    save(sql, subject);
  });
  return subject;
}

void SubjectStore::remove(const std::string& id, bool force) {
  database_.write([&](Connection& sql) {
    const std::int64_t sessions = sql.integer("SELECT count(*) FROM sessions WHERE subject_id = ?", id);
    const std::int64_t models = sql.integer("SELECT count(*) FROM models WHERE subject_id = ?", id);
    if (!force && sessions + models > 0) {
      throw Error(ErrorCode::kFailedPrecondition, "subject '", id, "' has ", sessions, " session(s) and ", models,
                  " model(s); use force to delete them too");
    }
    remove_row(sql, kSubjects, id);
  });
}

}  // namespace myoloop
