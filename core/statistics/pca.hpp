#pragma once

#include "core/matrix.hpp"

namespace myoloop {

struct PrincipalComponents {
  Vector mean;
  /// A unit vector in each row, greatest variance first. Each has its largest element positive.
  Matrix axes;
  /// The sample variance along each.
  Vector variances;

  Vector explained_shares() const { return variances / variances.sum(); }
};

/// PCA of the covariance of `rows`. Throws unless there are at least two, and they differ.
PrincipalComponents principal_components(const Matrix& rows);

/// Eigenvalues of a symmetric matrix, greatest first, and a unit eigenvector for each in the rows of `vectors`.
struct Eigensystem {
  Vector values;
  Matrix vectors;
};
Eigensystem symmetric_eigensystem(const Matrix& symmetric);

}  // namespace myoloop
