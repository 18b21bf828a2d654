#include "tests/fuzz/mutation.hpp"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/reflection.h>

#include <algorithm>
#include <array>
#include <limits>
#include <memory>
#include <vector>

namespace myoloop::test {
namespace {

using google::protobuf::Message;
using Field = google::protobuf::FieldDescriptor;

struct Place {
  Message* message;
  const Field* field;
};

void gather(Message& message, std::vector<Place>& places) {
  const auto& reflection = *message.GetReflection();
  for (int index = 0; index < message.GetDescriptor()->field_count(); ++index) {
    const Field* field = message.GetDescriptor()->field(index);
    const int size = field->is_repeated() ? reflection.FieldSize(message, field) : 1;
    if (size == 0) {
      continue;
    }
    places.push_back({&message, field});
    if (field->message_type() != nullptr && field->is_repeated()) {
      for (int item = 0; item < size; ++item) {
        gather(*reflection.MutableRepeatedMessage(&message, field, item), places);
      }
    } else if (field->message_type() != nullptr && reflection.HasField(message, field)) {
      gather(*reflection.MutableMessage(&message, field), places);
    }
  }
}

template <class Value>
Value awkward(Choices& choices, const Value& old) {
  if constexpr (std::is_same_v<Value, std::string>) {
    return choices.among(std::array<std::string, 5>{"", "rest", "hand_close", "force", old + old});
  } else if constexpr (std::is_integral_v<Value>) {
    constexpr Value kMost = std::numeric_limits<Value>::max();
    return choices.among(std::array<Value, 9>{0, 1, old - 1, old + 1, old * 2, 257, 65'536, kMost / 2 + 1, kMost});
  } else {
    return static_cast<Value>(awkward_number(choices, old));
  }
}

template <class Value, class Getter, class Setter>
void change(const Place& place, Choices& choices, Getter get, Setter set) {
  const auto& reflection = *place.message->GetReflection();
  if (!place.field->is_repeated()) {
    const Value old = (reflection.*get)(*place.message, place.field);
    (reflection.*set)(place.message, place.field, awkward(choices, old));
    return;
  }
  const auto values = reflection.GetMutableRepeatedFieldRef<Value>(place.message, place.field);
  const int index = choices.below(values.size());
  const Value value = awkward<Value>(choices, values.Get(index));
  switch (choices.below(6)) {
    case 0:
      values.Add(value);
      break;
    case 1:
      values.RemoveLast();
      break;
    case 2:
      for (int each = 0; each < values.size(); ++each) {
        values.Set(each, value);
      }
      break;
    default:
      values.Set(index, value);
  }
}

void rearrange(const Place& place, Choices& choices) {
  const auto& reflection = *place.message->GetReflection();
  const int size = reflection.FieldSize(*place.message, place.field);
  reflection.SwapElements(place.message, place.field, choices.below(size), size - 1);
  const int copies = choices.among(std::array{-1, 0, 1, 70});
  if (copies < 0) {
    reflection.RemoveLast(place.message, place.field);
  }
  for (int copy = 0; copy < copies; ++copy) {
    Message& added = *reflection.AddMessage(place.message, place.field);
    added.CopyFrom(reflection.GetRepeatedMessage(*place.message, place.field, size - 1));
  }
}

}  // namespace

double awkward_number(Choices& choices, double old) {
  using Limits = std::numeric_limits<double>;
  return choices.among(std::to_array<double>({0,
                                              1,
                                              -1,
                                              2,
                                              0.5,
                                              3,
                                              12,
                                              64,
                                              1000,
                                              1e5,
                                              4e9,
                                              1e19,
                                              1e38,
                                              1e300,
                                              -1e300,
                                              1e-9,
                                              1e-300,
                                              Limits::denorm_min(),
                                              Limits::infinity(),
                                              Limits::quiet_NaN(),
                                              -old,
                                              old + 1,
                                              old - 1,
                                              old * 2,
                                              old / 2,
                                              old / 50}));
}

void mutate(Message& message, Choices& choices) {
  using google::protobuf::Reflection;
  std::vector<Place> places;
  gather(message, places);
  if (places.empty()) {
    return;
  }
  const Place place = choices.among(places);
  switch (place.field->cpp_type()) {
    case Field::CPPTYPE_DOUBLE:
      return change<double>(place, choices, &Reflection::GetDouble, &Reflection::SetDouble);
    case Field::CPPTYPE_FLOAT:
      return change<float>(place, choices, &Reflection::GetFloat, &Reflection::SetFloat);
    case Field::CPPTYPE_UINT32:
      return change<std::uint32_t>(place, choices, &Reflection::GetUInt32, &Reflection::SetUInt32);
    case Field::CPPTYPE_UINT64:
      return change<std::uint64_t>(place, choices, &Reflection::GetUInt64, &Reflection::SetUInt64);
    case Field::CPPTYPE_STRING:
      return change<std::string>(place, choices, &Reflection::GetString, &Reflection::SetString);
    default:
      if (place.field->is_repeated() && place.field->message_type() != nullptr) {
        return rearrange(place, choices);
      }
      place.message->GetReflection()->ClearField(place.message, place.field);
  }
}

}  // namespace myoloop::test
