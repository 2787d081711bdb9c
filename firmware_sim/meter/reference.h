/* The phase-reference correction of one pair, as a meter can make it.
 *
 * The desktop fits Z1 to a whole recording and then corrects that. A meter has no room to look
 * back, so it corrects each window with the fit so far. */
#ifndef METER_REFERENCE_H
#define METER_REFERENCE_H

#include "pyharm/phase_reference.h"

typedef struct {
    pyharm_reference_fit fit;
    pyharm_reference_impedance z1; /* in use */
    pyharm_complex settled;        /* Z1 when the series last started afresh */
    uint32_t offset;               /* keeps the angle continuous while Z1 is refined */
    pyharm_complex admittance;     /* I1 / V1 of the last window; absent after a gap */
    pyharm_complex load_step;      /* its change in that window */
    bool given;                    /* Z1 is a setting, and is not fitted */
} reference_t;

/* An absent `z1` is fitted. */
void reference_start(reference_t *reference, pyharm_complex z1);

/* Takes a valid window. Returns true if Z1 moved so far that earlier windows no longer hold. */
bool reference_add(reference_t *reference, pyharm_complex v1, pyharm_complex i1, uint32_t phase,
                   bool has_phase);
void reference_skip(reference_t *reference);

/* The angle to refer this window's phasors to. */
uint32_t reference_turn(const reference_t *reference, pyharm_complex v1, pyharm_complex i1);

/* The ohms by which the Z1 that corrected the windows held may be off, and at most `limit`. */
float reference_doubt(const reference_t *reference, float limit);

#endif
