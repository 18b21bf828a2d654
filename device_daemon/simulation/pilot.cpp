#include "device_daemon/simulation/pilot.hpp"

#include <algorithm>
#include <cmath>

#include "core/hand/grasps.hpp"

namespace myoloop {
namespace {

// Reaction time, the decoder's window and the hand's travel must all have passed before a burst can be judged.
constexpr double kSettleS = 0.8;
constexpr double kRenewS = 0.1;
constexpr float kFineEffort = 0.75F;
constexpr float kCursorTolerance = 0.04F;

}  // namespace

void Pilot::begin(Goal goal, const v1::Reach& reach) {
  goal_ = goal;
  reach_ = &reach;
  effort_ = 0;
  last_burst_.reset();
  act_until_s_ = wait_until_s_ = 0;
}

void Pilot::aim(const v1::Reach& reach, const Posture& target, float tolerance) {
  begin(Goal::kAim, reach);
  target_ = target;
  tolerance_ = tolerance;
  // The trial has reset the controller, so what it had selected no longer holds.
  selected_ = nullptr;
}

WearerRequest Pilot::step(const TrialTick& tick) {
  now_s_ = static_cast<double>(tick.sample) / rate_hz_;
  if (tick.decision != nullptr) {
    selected_ = tick.decision->intent.grasp;
    cursor_ = tick.decision->cursor.value_or(cursor_);
    if (now_s_ >= wait_until_s_) {
      plan(tick);
    }
  }
  // A contraction with no wait after it is held until the next plan.
  return now_s_ < act_until_s_ || act_until_s_ == wait_until_s_ ? request_ : WearerRequest{};
}

void Pilot::start(const WearerRequest& request, double duration_s, double wait_s) {
  request_ = request;
  act_until_s_ = now_s_ + duration_s;
  wait_until_s_ = act_until_s_ + wait_s;
}

/// How far there is to go: along the reach when aiming, and otherwise on the posture map.
std::array<float, 2> Pilot::errors(const TrialTick& tick) const {
  if (goal_ == Goal::kAim) {
    const Posture start = posture_from(reach_->start());
    std::size_t leading = kThumb;
    for (std::size_t axis = kThumb; axis < kAxisCount; ++axis) {
      leading = target_[axis] - start[axis] > target_[leading] - start[leading] ? axis : leading;
    }
    return {target_[leading] - tick.posture[leading], 0};
  }
  const auto& goal = goal_ == Goal::kGrasp ? reach_->cursor() : control_.posture_map().start_cursor();
  return {goal[0] - cursor_[0], goal[1] - cursor_[1]};
}

void Pilot::learn(const Burst& burst, float error) {
  Feel& feel = feel_[burst.axis];
  const float moved = (burst.error - error) * std::copysign(1.0F, burst.error);
  if (std::abs(burst.error) > 0.2F && moved > 0.1F) {
    feel.speed = std::clamp(moved / std::max(burst.duration_s - feel.dead_time_s, 0.1F), 0.1F, 3.0F);
  } else {
    const float shortfall_s = (std::abs(burst.error) - moved) / feel.speed;
    feel.dead_time_s = std::clamp(feel.dead_time_s + std::clamp(0.5F * shortfall_s, -0.05F, 0.05F), -0.2F, 0.4F);
  }
}

void Pilot::plan(const TrialTick& tick) {
  const bool on_map = !reach_->cursor().empty() && goal_ != Goal::kAim;
  if (goal_ != Goal::kRelease && !reach_->switch_movement().empty() && selected_ != nullptr &&
      selected_->name != reach_->grasp()) {
    return start({.movement = reach_->switch_movement()}, 0.6, kSettleS);
  }
  if (goal_ == Goal::kGrasp && !on_map) {
    return start({.movement = reach_->forward()}, kRenewS, 0);
  }
  if (goal_ == Goal::kRelease && !on_map) {
    const bool open = std::ranges::max(tick.posture) < 0.05F || reach_->backward().empty();
    return start(open ? WearerRequest{} : WearerRequest{.movement = reach_->backward()}, kRenewS, 0);
  }

  const std::array<float, 2> error = errors(tick);
  const float tolerance = on_map ? kCursorTolerance : 0.8F * tolerance_;
  if (reach_->positional()) {
    effort_ = std::clamp(effort_ + (std::abs(error[0]) > tolerance ? 0.7F * error[0] : 0), 0.0F, 1.2F);
    return start({.movement = reach_->forward(), .effort = effort_}, kSettleS, 0);
  }
  if (const auto burst = std::exchange(last_burst_, std::nullopt)) {
    learn(*burst, error[burst->axis]);
  }
  // The thumb is turned before the hand closes, and after it has opened.
  const std::size_t first = goal_ == Goal::kGrasp ? 1 : 0;
  const std::size_t axis = std::abs(error[first]) > tolerance ? first : 1 - first;
  const bool rising = error[axis] > 0;
  const std::string& movement = on_map ? control_.posture_map().movements(static_cast<int>(2 * axis) + (rising ? 0 : 1))
                                : rising ? reach_->forward()
                                         : reach_->backward();
  if (std::abs(error[axis]) <= tolerance || movement.empty()) {
    return start({}, kRenewS, 0);
  }
  const float duration_s = std::max(feel_[axis].dead_time_s + std::abs(error[axis]) / feel_[axis].speed, 0.02F);
  last_burst_ = {axis, error[axis], duration_s};
  start({.movement = movement, .effort = kFineEffort}, duration_s, kSettleS);
}

}  // namespace myoloop
