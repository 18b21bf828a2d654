#pragma once

#include <google/protobuf/message.h>

#include "tests/fuzz/choices.hpp"

namespace myoloop::test {

/// A number at or beyond some edge, or one near `old`.
double awkward_number(Choices& choices, double old);

/// Changes, removes or repeats one field, anywhere in the message.
void mutate(google::protobuf::Message& message, Choices& choices);

}  // namespace myoloop::test
