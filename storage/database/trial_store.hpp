#pragma once

#include <google/protobuf/field_mask.pb.h>

#include <string>

#include "myoloop/v1/trial.pb.h"
#include "storage/database/tables.hpp"

namespace myoloop {

/// Trials whose upload has finished. TrialUpload adds them.
class TrialStore {
 public:
  explicit TrialStore(Database& database) : database_(database) {}

  v1::Trial get(const std::string& id) const;
  Listing<v1::Trial> list(const Page& page, const Scope& scope) const;
  v1::Trial update(const v1::Trial& changes, const google::protobuf::FieldMask& mask);
  /// Removes the trial with its recording and results, or else an unfinished upload of that id.
  void remove(const std::string& id);

 private:
  Database& database_;
};

}  // namespace myoloop
