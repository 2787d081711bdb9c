#include "pyharm/calibration.h"

#include "common/complex_math.h"
#include "common/elementary.h"

static bool any_reaches(const pyharm_calibration_point *point, const pyharm_calibration_point *last,
                        float frequency) {
    for (; point <= last; point++) {
        if (float_abs(frequency - point->frequency) <=
            PYHARM_CALIBRATION_REACH * point->frequency) {
            return true;
        }
    }
    return false;
}

/* The first of the two points around `frequency`, or of the two at the nearer end. */
static const pyharm_calibration_point *find_pair(const pyharm_calibration *table, float frequency) {
    uint32_t low = 0;
    uint32_t high = table->count - 1U;
    while (high - low > 1U) {
        const uint32_t middle = low + (high - low) / 2U;
        if (table->points[middle].frequency <= frequency) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return &table->points[low];
}

pyharm_complex pyharm_calibration_at(const pyharm_calibration *table, float frequency) {
    if (table != NULL && table->count == 0U) {
        return cx(1.0F, 0.0F);
    }
    if (table == NULL || table->points == NULL || !pyharm_is_finite(frequency)) {
        return pyharm_absent();
    }
    const pyharm_calibration_point *below = find_pair(table, frequency);
    const pyharm_calibration_point *above = table->count > 1U ? below + 1 : below;
    const bool between =
        table->continuous && frequency >= below->frequency && frequency <= above->frequency;
    if (!between && !any_reaches(below, above, frequency)) {
        return pyharm_absent();
    }
    if (above == below) {
        return below->correction;
    }
    const float along = (frequency - below->frequency) / (above->frequency - below->frequency);
    return cx_add(cx_scale(below->correction, 1.0F - along), cx_scale(above->correction, along));
}

uint32_t pyharm_calibration_turn(const pyharm_calibration *table, float fundamental) {
    const pyharm_complex correction = pyharm_calibration_at(table, fundamental);
    return pyharm_complex_is_finite(correction) ? pyharm_phase_from_turns(pyharm_angle(correction))
                                                : 0U;
}

pyharm_status pyharm_calibration_apply(const pyharm_calibration *table, float fundamental,
                                       uint32_t turn, pyharm_complex *phasors, uint32_t orders) {
    if (table == NULL || phasors == NULL || (table->count > 0U && table->points == NULL)) {
        return PYHARM_ERROR_ARGUMENT;
    }
    for (uint32_t order = 1; order < orders; order++) {
        const pyharm_complex correction = pyharm_calibration_at(table, (float)order * fundamental);
        const pyharm_complex corrected =
            cx_mul_conj(cx_mul(phasors[order], correction), pyharm_unit_phasor(order * turn));
        phasors[order] = pyharm_complex_is_finite(corrected) ? corrected : pyharm_absent();
    }
    return PYHARM_OK;
}
