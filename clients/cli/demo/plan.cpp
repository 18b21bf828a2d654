#include "clients/cli/demo/plan.hpp"

namespace myoloop::cli {
namespace {

v1::GraspObject bottle() {
  v1::GraspObject object;
  object.set_name("bottle");
  object.set_grasp("power");
  object.set_size_mm(65);
  return object;
}

v1::StartTrialRequest cued_movements(int repetitions, double& duration_s) {
  v1::StartTrialRequest request;
  v1::GuidedRecording& protocol = *request.mutable_protocol()->mutable_guided_recording();
  for (const char* movement : {"hand_close", "hand_open", "pinch_grip", "lateral_grip"}) {
    protocol.add_movements(movement);
  }
  protocol.set_repetitions(repetitions);
  protocol.set_hold_s(3);
  protocol.set_rest_s(2);
  duration_s += repetitions * protocol.movements_size() * (protocol.hold_s() + protocol.rest_s());
  return request;
}

v1::StartTrialRequest replay_of(const std::string& file) {
  v1::StartTrialRequest request;
  request.mutable_protocol()->mutable_guided_recording();
  request.set_replay(file);
  return request;
}

}  // namespace

DemoPlan simulated_plan(const std::string& /*decoder*/) {
  DemoPlan plan{.object = bottle()};
  plan.training = {cued_movements(3, plan.duration_s)};
  plan.control = cued_movements(2, plan.duration_s);
  return plan;
}

DemoPlan replay_plan(const std::string& train_file, const std::string& test_file) {
  return {.training = {replay_of(train_file)}, .control = replay_of(test_file), .object = bottle()};
}

}  // namespace myoloop::cli
