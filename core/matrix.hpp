#pragma once

#include <Eigen/Core>

namespace myoloop {

using Eigen::Index;
/// Row-major, so that a sample or an example is contiguous.
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::RowVectorXd;

/// Views of contiguous memory. Unlike Eigen::Ref they can never hide a copy, so they are safe in the loop.
using MatrixIn = Eigen::Map<const Matrix>;
using MatrixOut = Eigen::Map<Matrix>;
using VectorIn = Eigen::Map<const Vector>;
using VectorOut = Eigen::Map<Vector>;

inline VectorIn in(const Vector& vector) { return {vector.data(), vector.size()}; }
inline VectorOut out(Vector& vector) { return {vector.data(), vector.size()}; }
inline VectorIn row_in(const Matrix& matrix, Index row) { return {matrix.row(row).data(), matrix.cols()}; }
inline VectorOut row_out(Matrix& matrix, Index row) { return {matrix.row(row).data(), matrix.cols()}; }

}  // namespace myoloop
