#pragma once

#include <google/protobuf/struct.pb.h>

#include <string>
#include <type_traits>

namespace myoloop::cli {

/// A JSON value; by default an empty object.
class Json {
 public:
  Json() { value_.mutable_struct_value(); }
  Json(const std::string& text);
  /// Unlike Protobuf's own mapping: keys in snake_case, counts as numbers, zero values present, enums by their short
  /// names and absent messages as null.
  Json(const google::protobuf::Message& message);
  template <class Number>
    requires std::is_arithmetic_v<Number>
  Json(Number number) {
    if constexpr (std::is_same_v<Number, bool>) {
      value_.set_bool_value(number);
    } else if constexpr (std::is_same_v<Number, float>) {
      set_float(number);
    } else {
      set_number(static_cast<double>(number));
    }
  }

  template <class Range>
  static Json list(const Range& items) {
    Json made;
    google::protobuf::ListValue* values = made.value_.mutable_list_value();
    for (const auto& item : items) {
      *values->add_values() = Json(item).value_;
    }
    return made;
  }

  /// The value of one field of a message.
  static Json field(const google::protobuf::Message& message, const google::protobuf::FieldDescriptor& field);

  /// Sets a key of an object.
  Json& set(const std::string& key, Json value);

  const google::protobuf::Value& value() const { return value_; }
  /// One line, with the keys in order.
  std::string text() const;

 private:
  void set_number(double number);
  void set_float(float number);

  google::protobuf::Value value_;
};

}  // namespace myoloop::cli
