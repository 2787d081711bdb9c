#include "estimate/change.h"

#define LEAST_EVIDENCE   16.0F
#define LEAST_DIFFERENCE 0.03F /* as a share of the impedance */
#define LEAST_WEIGHT     20.0F /* of a stretch, in samples */

static uint32_t segment_length(const attempt *whole) {
    return (whole->stop + SEGMENTS - 1U) / SEGMENTS;
}

/* The next change of the utility's source, and of the current that the customer's source drives.
 * Two values of Zu can pass for two sources, so a customer that is not passive is ignored. */
static bool read_sources(attempt *whole, const ring *series, uint32_t stop, pair *change) {
    if (!pyharm_attempt_read(whole, series, stop, change)) {
        return false;
    }
    change->of[VOLTAGE] = residual_of(*change, whole->utility.z);
    change->of[CURRENT] =
        cx_add(change->of[CURRENT], cx_mul(change->of[VOLTAGE], whole->loop_admittance));
    return true;
}

void pyharm_change_survey(attempt *whole, const ring *series) {
    const float typical = whole->line.residual +
                          whole->line.current * cx_norm(cx_sub(whole->utility.z, whole->line.z));
    const float softness = 1.0F / (HALF_WEIGHT_RESIDUAL * typical);
    pair change;
    for (const uint32_t stop = block_stop(whole); read_sources(whole, series, stop, &change);) {
        const uint32_t segment = (whole->now.input.next - 1U) / segment_length(whole);
        pyharm_line_sums_add(&whole->now.sums.segments[segment], change.of[VOLTAGE],
                             change.of[CURRENT],
                             1.0F / (1.0F + softness * cx_norm(change.of[VOLTAGE])));
    }
}

static bool is_stretch(const line_sums *sums) {
    return sums->weight >= LEAST_WEIGHT && sums->current > 1e-12F;
}

/* Keeps two stretches in *best if they differ more convincingly than those that it holds. */
static bool compare(suspect *best, const line_sums sides[2], float size) {
    pyharm_complex slope[2];
    float residual = 0.0F;
    float spread = 0.0F;
    for (uint32_t k = 0; k < 2U; k++) {
        const line_sums *side = &sides[k];
        slope[k] = cx_scale(side->cross, 1.0F / side->current);
        const float left = float_max(side->residual - cx_norm(slope[k]) * side->current, 0.0F);
        residual = float_max(residual, left / side->weight);
        spread += 1.0F / side->current;
    }
    /* Below a thousandth of the value, more precision says nothing more about a change. */
    const float variance = residual * spread + 1e-6F * size;
    const float difference = cx_norm(cx_sub(slope[0], slope[1]));
    if (difference <= float_max(best->evidence, LEAST_EVIDENCE) * variance ||
        difference <= LEAST_DIFFERENCE * LEAST_DIFFERENCE * size) {
        return false;
    }
    best->slope[0] = slope[0];
    best->slope[1] = slope[1];
    best->residual = residual;
    best->evidence = difference / variance;
    return true;
}

void pyharm_change_search(suspect *best, const attempt *whole, uint32_t segment) {
    const line_sums *segments = whole->now.sums.segments;
    const uint32_t length = segment_length(whole);
    const line_sums nothing = {0.0F, 0.0F, 0.0F, {0.0F, 0.0F}};
    line_sums sides[2] = {nothing, nothing};
    for (uint32_t first = segment; first-- > 0;) {
        pyharm_line_sums_join(&sides[0], &segments[first]);
        sides[1] = nothing;
        for (uint32_t last = segment; last < SEGMENTS && is_stretch(&sides[0]); last++) {
            pyharm_line_sums_join(&sides[1], &segments[last]);
            if (is_stretch(&sides[1]) && compare(best, sides, cx_norm(whole->utility.z))) {
                const uint32_t stop = (last + 1U) * length;
                best->start = first * length;
                best->at = segment * length;
                best->stop = stop < whole->stop ? stop : whole->stop;
            }
        }
    }
}

void pyharm_change_locate(suspect *self, attempt *whole, const ring *series) {
    pair change;
    for (const uint32_t stop = block_stop(whole); read_sources(whole, series, stop, &change);) {
        const float first = cx_norm(residual_of(change, cx_neg(self->slope[0])));
        const float second = cx_norm(residual_of(change, cx_neg(self->slope[1])));
        self->lead += (second - first) / (second + first + 8.0F * self->residual + 1e-12F);
        if (self->lead > self->most_lead) {
            self->most_lead = self->lead;
            self->at = whole->now.input.next;
        }
    }
}
