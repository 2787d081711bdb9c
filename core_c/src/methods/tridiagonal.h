/* The Hermitian tridiagonal system of the minimum-norm method, solved in single precision.
 *
 * With J = sqrt(weight) I and d = sqrt(weight) (V' - V), each pair of neighbours z, z' adds
 *
 *     |z' - z|^2 + |J' z' - J z + d|^2
 *
 * to the cost. Forming the normal equations would add 1 to |J|^2, which drowns one of the two at
 * either end of the range of currents, and elimination would then subtract the larger again to get
 * at what is left. This is the same LDL* elimination, but it carries each pivot's excess over that
 * larger part, which by Lagrange's identity is a sum of positive terms. Nothing cancels.
 */
#ifndef PYHARM_METHODS_TRIDIAGONAL_H
#define PYHARM_METHODS_TRIDIAGONAL_H

#include "pyharm/method.h"

/* Fills z and background for a series of at least one sample; they also hold the factors on the
 * way. The finding, which starts as pyharm_call_clear() leaves it, gets the mean of z and the
 * number of pairs of neighbours. If it has no value, all of z and background are absent. */
void pyharm_tridiagonal_solve(const pyharm_series *series, float root_weight, pyharm_complex *z,
                              pyharm_complex *background, pyharm_finding *finding);

#endif
