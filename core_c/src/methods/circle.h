/* The exact step of RobustICA: the peak of a quadratic on the unit circle. */
#ifndef PYHARM_METHODS_CIRCLE_H
#define PYHARM_METHODS_CIRCLE_H

#include "pyharm/base.h"

/* f(z) = level + 2 Re(conj(a) z) + Re(conj(b) z^2), for |z| = 1. */
typedef struct {
    float level;
    pyharm_complex a;
    pyharm_complex b;
} pyharm_circle;

/* The z at which |f| is largest on the whole circle; 1 if a = 0, which leaves two alike. */
void pyharm_circle_peak(const pyharm_circle *f, pyharm_complex *peak);

#endif
