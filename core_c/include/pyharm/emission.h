/* Who causes the distortion: the harmonic voltage of one order, split between the two sides.
 *
 *     IEC 61000-3-6    utility = V + Zu I                     customer = V - utility = -Zu I
 *     superposition    utility = (V + Zu I) Zc / (Zu + Zc)    customer = V - utility
 *
 * The first is what the meter would read with the customer disconnected, the second with the
 * customer's sources off and its impedance still there. They agree where |Zc| >> |Zu|.
 *
 * Every result has bounds that hold whenever the true impedances lie within the radii given.
 * Do not pass the impedance of a rejected estimate. Magnitudes may lie from 1e-9 to 1e9.
 */
#ifndef PYHARM_EMISSION_H
#define PYHARM_EMISSION_H

#include "pyharm/series.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The two sides of the meter, in ohms. Start from pyharm_sides_iec(); for superposition, then
 * set z_customer and customer_radius. */
typedef struct {
    pyharm_complex z_utility;
    pyharm_complex z_customer; /* pyharm_absent() selects the IEC method */
    float utility_radius;      /* finite, 0 or more */
    float customer_radius;     /* likewise; with utility_radius, less than |Zu + Zc| */
} pyharm_sides;

/* One window's voltage in two parts. Each true part lies within `radius` volts of its phasor. */
typedef struct {
    pyharm_complex utility, customer;
    float radius;
} pyharm_split;

typedef struct {
    float value, low, high;
} pyharm_bounded;

typedef enum {
    PYHARM_PART_UTILITY = 0,
    PYHARM_PART_CUSTOMER = 1,
    /* The emission level that IEC 61000-3-6 holds against a limit: the customer's part where it
     * raises the distortion (|V| > |utility|), and 0 where it does not. */
    PYHARM_PART_RAISING = 2
} pyharm_part;

typedef struct {
    /* The customer's part projected on V, weighted by |V|^2 over time: 1 is all of it, and below 0
     * the customer absorbs. The utility's share is 1 minus this. NaN without any voltage. */
    pyharm_bounded customer;
    float voltage_rms; /* shares of several series combine with weights voltage_rms^2 * windows */
    uint32_t windows;  /* that are not gaps */
} pyharm_share;

/* The volts that are not exceeded in 95 % and in 99 % of the windows. NaN without any window. */
typedef struct {
    pyharm_bounded p95, p99;
} pyharm_levels;

pyharm_sides pyharm_sides_iec(pyharm_complex z_utility, float radius);

/* Whether the fields are in range. The functions below return PYHARM_ERROR_ARGUMENT if not. */
bool pyharm_sides_usable(const pyharm_sides *sides);

/* Splits one window. A gap gives absent phasors and a NaN radius. */
pyharm_status pyharm_emission_split(const pyharm_sides *sides, pyharm_complex v, pyharm_complex i,
                                    pyharm_split *split);

/* Each side's share of a series, in one pass. */
pyharm_status pyharm_emission_share(const pyharm_sides *sides, const pyharm_series *series,
                                    pyharm_share *share);

/* Bytes that `count` windows need in the next two functions: three floats each. */
static inline size_t pyharm_emission_size(uint32_t count) {
    return 3U * sizeof(float) * count;
}

/* The magnitude of one part in each window: series->count values, then as many lower bounds, then
 * as many upper bounds, NaN at the gaps. `size` is that of `magnitudes`, in bytes. */
pyharm_status pyharm_emission_magnitudes(const pyharm_sides *sides, const pyharm_series *series,
                                         pyharm_part part, float *magnitudes, size_t size);

/* The 95 % and 99 % values of one part. `workspace` is left as the function above fills it, and
 * may be the memory that an estimator has finished with. The cost is linear in the count. */
pyharm_status pyharm_emission_levels(const pyharm_sides *sides, const pyharm_series *series,
                                     pyharm_part part, float *workspace, size_t size,
                                     pyharm_levels *levels);

/* The smallest of the values that `percent` (1 to 100) % of them do not exceed. Negative and
 * non-finite values are left out; NaN if none remains. Reads the values 32 times. */
float pyharm_percentile(const float *values, uint32_t count, uint32_t percent);

/* Phases a, b, c into the zero, positive and negative sequence. The arrays may be the same.
 * All three are absent if a phase is. */
void pyharm_symmetrical_components(const pyharm_complex phases[3], pyharm_complex sequences[3]);

#ifdef __cplusplus
}
#endif
#endif
