/* What the ICA methods share: from separated sources to the two impedances. */
#ifndef PYHARM_METHODS_SOURCES_H
#define PYHARM_METHODS_SOURCES_H

#include "methods/cloud.h"
#include "pyharm/ica.h"

typedef struct {
    pyharm_point powers[AXES]; /* what each source adds to the mean powers of the cloud */
    int count;                 /* 2 or 4 */
    bool converged;
} pyharm_sources;

static inline bool span_is_valid(uint32_t span) {
    return span != 1 && span <= PYHARM_ICA_MAX_SPAN;
}

/* As pyharm_cloud_load(), but it also returns false if there is nothing to separate, because the
 * points lie on one line. That line is then the finding. */
bool pyharm_sources_load(pyharm_cloud *cloud, const pyharm_series *series, uint32_t span,
                         pyharm_point *points, pyharm_finding *finding);

/* Takes half of the sources for the customer's, and gives the finding both impedances and its
 * outcome. Returns the customer's share of the current's power. Uses up the sources. */
float pyharm_sources_assign(pyharm_sources *sources, const pyharm_cloud *cloud,
                            pyharm_finding *finding);

/* Withdraws the customer's impedance, unless it is `steady`, both impedances are passive and the
 * method has no objection. */
void pyharm_sources_vet_customer(pyharm_finding *finding, bool steady);

#endif
