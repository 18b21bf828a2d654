#include "core/hand/posture_map.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "core/hand/objects.hpp"
#include "myoloop/v1/control.pb.h"
#include "myoloop/v1/hand.pb.h"

namespace myoloop {
namespace {

constexpr int kSide = 5;
constexpr int kSearchSteps = 50;
// How far past contact a digit must be sent for a firm hold.
constexpr float kFirm = 0.03F;
// By how much a wearer may miss a grasp's cursor on each axis; the first that the map allows is taken.
constexpr std::array kMisses{0.06, 0.03, 0.0};
// Mean closure of the digits: below which the hand is open, and which a reach adds.
constexpr float kOpen = 0.2F;
constexpr float kReachClosure = 0.7F;

float closure(const Posture& posture) {
  return std::accumulate(posture.begin() + kThumb, posture.end(), 0.0F) / kFingertips;
}

/// The standard objects of one type of grasp.
class ObjectGroup {
 public:
  explicit ObjectGroup(std::string name) : name_(std::move(name)), type_(grasp_type_named(name_)) {
    for (const v1::GraspObject& object : standard_objects()) {
      if (object.grasp() == name_) {
        contacts_.push_back(contacts_with(object));
        examples_.push_back(holding_posture(object));
      }
    }
  }

  const std::string& name() const { return name_; }

  bool holds_any(const Posture& posture) const {
    return std::ranges::any_of(contacts_, [&](const Contacts& object) { return holds(posture, object); });
  }

  bool clears_all(const Posture& posture) const {
    return std::ranges::all_of(contacts_, [&](const Contacts& object) {
      return std::equal(object.begin(), object.end(), posture.begin() + kThumb, std::greater());
    });
  }

  /// Of the cursors that hold every object in spite of a miss, the one whose posture is most like this grasp.
  std::optional<Cursor> firm_cursor(const Synergies& synergies, double miss) const {
    std::optional<Cursor> best;
    float least = 0;
    for (int row = 0; row <= kSearchSteps; ++row) {
      for (int column = 0; column <= kSearchSteps; ++column) {
        const Cursor cursor{double(column) / kSearchSteps, double(row) / kSearchSteps};
        const float distance = distance_from_examples(synergies.posture_at(cursor));
        if ((!best || distance < least) && holds_all_around(synergies, cursor, miss)) {
          best = cursor;
          least = distance;
        }
      }
    }
    return best;
  }

 private:
  bool holds(const Posture& posture, const Contacts& object) const {
    const auto presses = [](float contact, float digit) { return contact > 1 || digit >= contact + kFirm; };
    return thumb_suits(type_, posture) && std::equal(object.begin(), object.end(), posture.begin() + kThumb, presses);
  }

  // Each axis of the hand is monotonic along each axis of the map, so the corners are the worst misses.
  bool holds_all_around(const Synergies& synergies, const Cursor& cursor, double miss) const {
    for (const double across : {-miss, miss}) {
      for (const double up : {-miss, miss}) {
        const Posture posture =
            synergies.posture_at({std::clamp(cursor[0] + across, 0.0, 1.0), std::clamp(cursor[1] + up, 0.0, 1.0)});
        if (!std::ranges::all_of(contacts_, [&](const Contacts& object) { return holds(posture, object); })) {
          return false;
        }
      }
    }
    return true;
  }

  float distance_from_examples(const Posture& posture) const {
    float squares = 0;
    for (const Posture& example : examples_) {
      for (std::size_t axis = 0; axis < kAxisCount; ++axis) {
        squares += (posture[axis] - example[axis]) * (posture[axis] - example[axis]);
      }
    }
    return squares;
  }

  std::string name_;
  GraspType type_;
  std::vector<Contacts> contacts_;
  std::vector<Posture> examples_;
};

template <class Values>
void assign(google::protobuf::RepeatedField<float>* field, const Values& values) {
  for (const auto value : values) {
    field->Add(static_cast<float>(value));
  }
}

void add_cell(const Synergies& synergies, const Cursor& cursor, const std::vector<ObjectGroup>& groups,
              v1::PostureMap& map) {
  const Posture posture = synergies.posture_at(cursor);
  v1::PostureMapCell& cell = *map.add_cells();
  assign(cell.mutable_cursor(), cursor);
  assign(cell.mutable_posture(), posture);
  const auto suited = std::ranges::find_if(groups, [&](const ObjectGroup& group) { return group.holds_any(posture); });
  if (suited != groups.end()) {
    cell.set_grasp(suited->name());
  } else if (closure(posture) < kOpen) {
    cell.set_grasp("open");
  }
}

Posture end_of_flexion(const Synergies& synergies) {
  Cursor cursor = synergies.start();
  const float wanted = closure(synergies.posture_at(cursor)) + kReachClosure;
  while (cursor[0] < 1 && closure(synergies.posture_at(cursor)) < wanted) {
    cursor[0] = std::min(cursor[0] + 1.0 / kSearchSteps, 1.0);
  }
  return synergies.posture_at(cursor);
}

}  // namespace

void describe_posture_map(const Synergies& synergies, v1::ControlDescription& description) {
  // Power comes first, since a hand that wraps an object would also pinch one.
  const std::vector groups{ObjectGroup("power"), ObjectGroup("precision"), ObjectGroup("lateral")};
  v1::PostureMap& map = *description.mutable_posture_map();
  map.set_side(kSide);
  assign(map.mutable_start_cursor(), synergies.start());
  map.mutable_explained_variance()->Assign(synergies.explained_variance.begin(), synergies.explained_variance.end());
  for (int row = 0; row < kSide; ++row) {
    for (int column = 0; column < kSide; ++column) {
      add_cell(synergies, {column / (kSide - 1.0), row / (kSide - 1.0)}, groups, map);
    }
  }

  const Posture start = synergies.posture_at(synergies.start());
  for (const ObjectGroup& group : groups) {
    std::optional<Cursor> cursor;
    for (const double miss : kMisses) {
      cursor = cursor ? cursor : group.firm_cursor(synergies, miss);
    }
    if (cursor && group.clears_all(start)) {
      v1::Reach& reach = *description.add_reaches();
      reach.set_grasp(group.name());
      assign(reach.mutable_start(), start);
      assign(reach.mutable_end(), end_of_flexion(synergies));
      assign(reach.mutable_cursor(), *cursor);
    }
  }
}

}  // namespace myoloop
