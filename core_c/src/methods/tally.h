/* The mean and variance of impedances that come one by one. */
#ifndef PYHARM_METHODS_TALLY_H
#define PYHARM_METHODS_TALLY_H

#include "pyharm/method.h"

/* To start, set the count to 0. The rest holds once there is a value. */
typedef struct {
    uint32_t count;
    pyharm_complex mean;
    float variance;
    pyharm_complex origin; /* the sums are taken against the first value, to spare digits */
    pyharm_complex sum;
    float squares;
} pyharm_tally;

void pyharm_tally_add(pyharm_tally *tally, const pyharm_complex *z);

/* Gives the finding the count and, unless that is 0, the mean as the utility's impedance. */
void pyharm_tally_conclude(const pyharm_tally *tally, pyharm_finding *finding);

#endif
