/* From separated sources to the two impedances. */
#ifndef PYHARM_METHODS_SOURCES_H
#define PYHARM_METHODS_SOURCES_H

#include "methods/cloud.h"
#include "pyharm/ica.h"

typedef struct {
    pyharm_fit fit;
    float customer_share; /* of the current's power; the utility's source has the rest */
} pyharm_sources;

static inline bool span_is_valid(uint32_t span) {
    return span != 1 && span <= PYHARM_ICA_MAX_SPAN;
}

/* Tells the customer's sources from the utility's, half of the 2 or 4 each. A column is what one
 * source of unit power adds to a point of the cloud. */
void pyharm_sources_assign(const pyharm_cloud *cloud, const pyharm_point *columns, int count,
                           pyharm_sources *sources);

/* Gives the finding this customer's impedance if both are passive and `cv` is within the limit. */
void pyharm_sources_offer_customer(pyharm_finding *finding, pyharm_complex z_customer, float cv,
                                   float max_cv);

/* A pair of complex numbers that is orthogonal to x and as long. */
void pyharm_point_perpendicular(const pyharm_point *x, pyharm_point *perpendicular);

/* x += factor * y, for pairs of complex numbers. */
void pyharm_point_add_complex(pyharm_point *x, pyharm_complex factor, const pyharm_point *y);

void pyharm_point_normalise(pyharm_point *x);

#endif
