#include "core/signal/linear_prediction.hpp"

#include <cmath>

namespace myoloop {

void add_lagged_products(VectorIn signal, VectorOut sums) {
  for (Index lag = 0; lag < sums.size() && lag < signal.size(); ++lag) {
    sums[lag] += signal.head(signal.size() - lag).dot(signal.tail(signal.size() - lag));
  }
}

double solve_yule_walker(VectorIn autocorrelation, VectorOut coefficients) {
  coefficients.setZero();
  double error = autocorrelation[0];
  for (Index known = 0; known < coefficients.size(); ++known) {
    double unexplained = autocorrelation[known + 1];
    for (Index lag = 0; lag < known; ++lag) {
      unexplained += coefficients[lag] * autocorrelation[known - lag];
    }
    // Nothing is left to predict.
    if (std::abs(unexplained) >= error) {
      break;
    }
    const double reflection = -unexplained / error;
    for (Index low = 0, high = known - 1; low <= high; ++low, --high) {
      const double at_low = coefficients[low];
      const double at_high = coefficients[high];
      coefficients[low] = at_low + reflection * at_high;
      coefficients[high] = at_high + reflection * at_low;
    }
    coefficients[known] = reflection;
    error *= 1 - reflection * reflection;
  }
  return error;
}

}  // namespace myoloop
