#include "core/hand/objects.hpp"

#include "myoloop/v1/hand.pb.h"
#include "proto/support/error.hpp"

namespace myoloop {

GraspType grasp_type_named(std::string_view name) {
  if (name == "power") {
    return GraspType::kPower;
  }
  if (name == "precision") {
    return GraspType::kPrecision;
  }
  require(name == "lateral", "an object's grasp must be power, precision or lateral, not '", name, "'");
  return GraspType::kLateral;
}

Contacts contacts_with(const v1::GraspObject& object) {
  const GraspType type = grasp_type_named(object.grasp());
  require(object.size_mm() > 0 && object.size_mm() <= 100, "the size of '", object.name(), "' is ", object.size_mm(),
          " mm where it is held; it must be above 0 and at most 100");
  const auto size_mm = static_cast<float>(object.size_mm());
  Contacts contacts = kNoContacts;
  switch (type) {
    case GraspType::kPower:
      contacts.fill(0.88F - size_mm / 300);
      break;
    case GraspType::kPrecision:
      // Between the tips of thumb and index.
      contacts[0] = contacts[1] = 0.62F - size_mm / 250;
      break;
    case GraspType::kLateral:
      // The thumb presses it onto the side of the closed index, which has no sensor there.
      contacts[0] = 0.78F - size_mm / 200;
      break;
  }
  return contacts;
}

}  // namespace myoloop
