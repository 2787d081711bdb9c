/* Polynomials of the fourth degree, with coefficients from the constant upwards. */
#ifndef PYHARM_METHODS_QUARTIC_H
#define PYHARM_METHODS_QUARTIC_H

static inline float quartic_at(const float a[5], float t) {
    return a[0] + t * (a[1] + t * (a[2] + t * (a[3] + t * a[4])));
}

/* The real roots, by Ferrari's formula. In place of a complex pair stand values that mean nothing,
 * and with a[4] = 0 none is finite. */
void pyharm_quartic_roots(const float a[5], float roots[4]);

#endif
