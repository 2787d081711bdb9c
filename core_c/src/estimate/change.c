#include "estimate/change.h"

#define LEAST_EVIDENCE   20.0F
#define LEAST_DIFFERENCE 0.03F
#define LEAST_WEIGHT     20.0F /* of a stretch, in samples */

static pyharm_complex slope_of(const moments *sums) {
    return cx_scale(sums->cross, 1.0F / sums->current);
}

static float unexplained(const moments *sums) {
    return float_max(sums->residual - cx_norm(sums->cross) / sums->current, 1e-4F * sums->residual);
}

static bool is_stretch(const moments *sums) {
    return sums->weight >= LEAST_WEIGHT && sums->current > 1e-12F;
}

/* Keeps two stretches in *best if they differ more convincingly than those that it holds. */
static bool compare(suspect *best, const regression *line, const moments *before,
                    const moments *after) {
    const pyharm_complex first = cx_sub(line->segments_z, slope_of(before));
    const pyharm_complex second = cx_sub(line->segments_z, slope_of(after));
    const float residual =
        (unexplained(before) + unexplained(after)) / (before->weight + after->weight);
    const float difference = cx_norm(cx_sub(first, second));
    /* Below a hundredth of the value, more precision says nothing more about a change. */
    const float variance =
        residual * (1.0F / before->current + 1.0F / after->current) + 1e-6F * cx_norm(line->z);
    if (difference <= float_max(best->evidence, LEAST_EVIDENCE) * variance ||
        difference <= LEAST_DIFFERENCE * LEAST_DIFFERENCE * cx_norm(line->z)) {
        return false;
    }
    best->z[0] = first;
    best->z[1] = second;
    best->residual = residual;
    best->evidence = difference / variance;
    return true;
}

void pyharm_change_search(suspect *best, const attempt *whole, uint32_t segment) {
    const regression *line = &whole->line;
    const uint32_t length = segment_length(whole);
    const moments nothing = {0.0F, 0.0F, 0.0F, {0.0F, 0.0F}};
    moments before = nothing;
    for (uint32_t first = segment; first-- > 0;) {
        moments_add(&before, &line->segments[first]);
        moments after = nothing;
        for (uint32_t last = segment; last < SEGMENTS && is_stretch(&before); last++) {
            moments_add(&after, &line->segments[last]);
            if (is_stretch(&after) && compare(best, line, &before, &after)) {
                const uint32_t stop = (last + 1U) * length;
                best->start = first * length;
                best->at = segment * length;
                best->stop = stop < whole->stop ? stop : whole->stop;
            }
        }
    }
}

void pyharm_change_locate(suspect *self, attempt *whole, const ring *series) {
    for (const uint32_t stop = block_stop(whole); whole->now.input.next < stop;) {
        pair change;
        if (read_next(whole, series, &change) != READ_CHANGE) {
            continue;
        }
        change = in_units(whole, change);
        const float first = cx_norm(residual_of(change, self->z[0]));
        const float second = cx_norm(residual_of(change, self->z[1]));
        self->lead += (second - first) / (second + first + 8.0F * self->residual + 1e-12F);
        if (self->lead > self->most_lead) {
            self->most_lead = self->lead;
            self->at = whole->now.input.next;
        }
    }
}
