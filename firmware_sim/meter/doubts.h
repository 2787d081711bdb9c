/* What one order's series cannot show an estimator, but the pair's other phasors do.
 * These are the desktop's tests, on running sums, since a meter keeps no fundamentals. */
#ifndef METER_DOUBTS_H
#define METER_DOUBTS_H

#include "pyharm/estimate.h"
#include "reference.h"

/* Beside those of pyharm_cause. */
enum {
    CAUSE_PHASES_MISMATCHED = 128,
    CAUSE_LEAKAGE = 129,
    CAUSE_PHASE_REFERENCE = 130,
    CAUSE_NOT_CALIBRATED = 131,
};

/* The steps of one current from window to window, as sums over about the tracker's window. */
typedef struct {
    pyharm_complex last;
    pyharm_complex direct, mirrored; /* the load's step times this one's conjugate, and itself */
    float power;
} steps_t;

/* Takes each window's corrected current, absent or not. */
void steps_add(steps_t *steps, pyharm_complex load_step, pyharm_complex current, uint32_t window);

/* The power that these steps leak through a Hann window into a bin `bins` away. */
float steps_leakage(const steps_t *steps, float bins);

typedef struct {
    const reference_t *reference;
    const steps_t *steps;
    pyharm_series series;
    uint32_t order;
    float leaked;        /* the sum of steps_leakage() from the other orders */
    float sensor_radius; /* of both calibrations together, as a share */
} evidence_t;

/* Widens the radius, and lowers the verdict, as far as the evidence calls for. */
void doubt_estimate(pyharm_estimate *estimate, const evidence_t *evidence);

pyharm_estimate rejected_estimate(uint8_t cause);

#endif
