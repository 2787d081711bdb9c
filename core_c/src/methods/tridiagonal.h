/* The Hermitian tridiagonal system of the minimum-norm method, solved in single precision.
 *
 * With stiffness = 1 / weight, each pair of neighbours z, z' adds
 *
 *     stiffness |z' - z|^2 + |I' z' - I z + V' - V|^2
 *
 * to the cost. Forming the normal equations would add the stiffness to |I|^2, which drowns one of
 * the two at either end of the range of currents, and elimination would then subtract the larger
 * again to get at what is left. This is the same LDL* elimination, but it carries each pivot's
 * excess over that larger part, which by Lagrange's identity is a sum of positive terms. Nothing
 * cancels.
 */
#ifndef PYHARM_METHODS_TRIDIAGONAL_H
#define PYHARM_METHODS_TRIDIAGONAL_H

#include "pyharm/method.h"

/* Fills z and background, which also hold the factors on the way, and gives the mean of z. Returns
 * false if there are too few pairs of neighbours; they are then absent, and the mean is a NaN. */
bool pyharm_tridiagonal_solve(const pyharm_series *series, float weight, pyharm_complex *z,
                              pyharm_complex *background, pyharm_complex *mean);

#endif
