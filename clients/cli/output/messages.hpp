#pragma once

#include <google/protobuf/message.h>

#include <string>
#include <vector>

namespace myoloop::cli {

/// A line for each field that has something to say, then a table for each list of messages, and any scores.
std::string describe(const google::protobuf::Message& message);

/// A table of the messages in the first field of a List response. A column is a dotted path, such as "signal.origin",
/// and is headed by its last part. A column that is a oneof's message shows which member is set.
std::string tabulate(const google::protobuf::Message& list, const std::vector<std::string>& columns);

}  // namespace myoloop::cli
