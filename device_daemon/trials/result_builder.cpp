#include "device_daemon/trials/result_builder.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace myoloop {
namespace {

double summary_of(std::vector<double> values, ResultBuilder::Summary summary) {
  if (summary == ResultBuilder::kMean) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  }
  std::ranges::sort(values);
  return std::midpoint(values[(values.size() - 1) / 2], values[values.size() / 2]);
}

}  // namespace

void ResultBuilder::add(const Metric& metric, double value, const Factors& factors) {
  // The server would refuse the whole trial over one such value.
  if (!std::isfinite(value)) {
    return;
  }
  v1::Measurement& measurement = *result_.add_measurements();
  measurement.set_metric(metric.name);
  measurement.set_value(value);
  measurement.mutable_factors()->insert(factors.begin(), factors.end());
  (*result_.mutable_definitions())[metric.name] = metric.definition;
}

void ResultBuilder::set_parameters(const google::protobuf::Message& settings) {
  using Field = google::protobuf::FieldDescriptor;
  const google::protobuf::Reflection& reflection = *settings.GetReflection();
  for (int index = 0; index < settings.GetDescriptor()->field_count(); ++index) {
    const Field* field = settings.GetDescriptor()->field(index);
    if (!field->is_repeated() && field->cpp_type() == Field::CPPTYPE_DOUBLE) {
      set_parameter(field->name(), reflection.GetDouble(settings, field));
    } else if (!field->is_repeated() && field->cpp_type() == Field::CPPTYPE_UINT32) {
      set_parameter(field->name(), reflection.GetUInt32(settings, field));
    }
  }
}

void ResultBuilder::summarise(const Metric& metric, Summary summary, const Metric& of, const std::string& factor) {
  std::vector<double> all;
  std::map<std::string, std::vector<double>> by_level;
  for (const v1::Measurement& measurement : result_.measurements()) {
    if (measurement.metric() == of.name) {
      all.push_back(measurement.value());
      by_level[measurement.factors().at(factor)].push_back(measurement.value());
    }
  }
  if (!all.empty()) {
    add(metric, summary_of(all, summary));
  }
  for (const auto& [level, values] : by_level) {
    add(metric, summary_of(values, summary), {{factor, level}});
  }
}

}  // namespace myoloop
