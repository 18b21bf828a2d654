#include "device_daemon/trials/protocol.hpp"

#include <cmath>

#include "proto/support/error.hpp"

namespace myoloop {

std::uint64_t ProtocolContext::samples(double seconds) const { return std::llround(seconds * rate_hz); }

double setting(const char* name, double value, double fallback, double minimum, double maximum) {
  const double chosen = value == 0 ? fallback : value;
  require(chosen >= minimum && chosen <= maximum, name, " is ", chosen, " but must be from ", minimum, " to ", maximum);
  return chosen;
}

void check_short_text(const char* what, std::string_view text) {
  require(!text.empty() && text.size() <= ShortText::kCapacity, what, " must be 1 to ", ShortText::kCapacity,
          " bytes long");
}

std::unique_ptr<Protocol> make_protocol(v1::TrialProtocol& settings, const ProtocolContext& context) {
  switch (settings.kind_case()) {
    case v1::TrialProtocol::kGuidedRecording:
      return make_guided_recording(*settings.mutable_guided_recording(), context);
    case v1::TrialProtocol::kFreeUse:
      return make_free_use(*settings.mutable_free_use(), context);
    default:
      break;
  }
  throw Error(ErrorCode::kInvalidArgument, "the trial names no protocol that this daemon knows");
}

}  // namespace myoloop
