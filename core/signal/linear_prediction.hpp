#pragma once

#include "core/matrix.hpp"

// Autoregressive models. Coefficients are a1..ap of A(z) = 1 + sum a_i z^-i. Nothing here allocates.
namespace myoloop {

/// Adds the sum of x[k] x[k - lag] to `sums[lag]`, for each lag from 0.
void add_lagged_products(VectorIn signal, VectorOut sums);

/// Solves the Yule-Walker equations by Levinson's recursion, from an autocorrelation with one value more than
/// there are coefficients. Returns the power of the prediction error. A silent signal gives zeros.
double solve_yule_walker(VectorIn autocorrelation, VectorOut coefficients);

}  // namespace myoloop
