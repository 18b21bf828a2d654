#pragma once

#include <vector>

#include "core/learning/examples.hpp"

namespace myoloop {

/// What gives each column mean 0 and variance 1. One that never varied, as on a dead channel, has gain 0.
struct Standardisation {
  Vector mean;
  Vector gain;

  explicit Standardisation(const Matrix& rows);
  Matrix apply(const Matrix& rows) const { return (rows.rowwise() - mean).array().rowwise() * gain.array(); }
};

/// The rows of each class; for targets, one list of them all.
std::vector<std::vector<Index>> rows_by_class(const Examples& examples);

/// The targets; for classes, a column for each, which is 1 in its rows and 0 elsewhere.
Matrix answers_of(const Examples& examples);

/// The sum of each row's outer product with itself.
Matrix gram(const Matrix& rows);

struct ClassMoments {
  /// A row for each class.
  Matrix means;
  /// The mean of the classes' covariances. Every class counts the same: how long a movement was recorded says nothing
  /// about how often it will be wanted.
  Matrix within;
};
ClassMoments class_moments(const Matrix& inputs, const std::vector<std::vector<Index>>& classes);

/// The inverse of the Cholesky factor of a positive definite matrix. It is lower triangular, and turns a column
/// vector with that covariance into one with the identity.
Matrix whitener(const Matrix& covariance);
/// X such that X `covariance` = `rows`, for a positive definite `covariance`.
Matrix divide_by(const Matrix& rows, const Matrix& covariance);

}  // namespace myoloop
