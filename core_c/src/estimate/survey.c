/* The first look at a series: its scale, its outliers and its levels. */
#include "estimate/attempt.h"

/* A spike exceeds the geometric mean of the changes by this factor; a Gaussian change never does.
 */
#define SPIKE_FACTOR 8.0F
/* A jump exceeds all but the few largest changes by this factor. */
#define JUMP_FACTOR 4.0F
/* Changes outside this range would overflow an impedance or its square. */
#define SMALLEST_SCALE 1e-12F
#define LARGEST_SCALE  1e12F

#define QUANTISED_SHARE    0.05F
#define AGREEING_COHERENCE 0.3F

/* The bits of a positive float are its logarithm, to within 6 %. */
static float rough_log(float x) {
    return (float)((int32_t)float_bits(x) - (int32_t)float_bits(1.0F));
}

static float rough_exp(float x) {
    return float_from_bits((uint32_t)((int32_t)x + (int32_t)float_bits(1.0F)));
}

void pyharm_survey_block(attempt *self, const ring *series) {
    float log_size[CHANNELS] = {0.0F, 0.0F};
    for (const uint32_t stop = block_stop(self); self->now.input.next < stop;) {
        pair change;
        const reading read = read_next(self, series, &change);
        self->found.neighbours += read != READ_NOTHING;
        for (uint32_t channel = 0; read == READ_CHANGE && channel < CHANNELS; channel++) {
            const float size = change_size(change.of[channel]);
            if (size > 0.0F) {
                log_size[channel] += rough_log(float_clamp(size, SMALLEST_SCALE, LARGEST_SCALE));
                self->now.sums.survey.moved[channel]++;
            }
        }
        self->found.changes += read == READ_CHANGE;
    }
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        self->now.sums.survey.log_size[channel] += log_size[channel];
    }
}

pass pyharm_survey_end(attempt *self) {
    const float changes = (float)self->found.changes;
    self->found.changes = 0;
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        const float moved = (float)self->now.sums.survey.moved[channel];
        if (moved == 0.0F) {
            return PASS_DONE;
        }
        self->found.quantised |= moved < (1.0F - QUANTISED_SHARE) * changes;
        if (!self->keep_outliers) {
            const float typical = rough_exp(self->now.sums.survey.log_size[channel] / moved);
            self->limits.spike[channel] = SPIKE_FACTOR * typical;
        }
    }
    return PASS_SCALE;
}

static void keep_largest(float largest[LARGEST_KEPT], float size) {
    for (uint32_t rank = LARGEST_KEPT; rank > 0 && size > largest[rank - 1U]; rank--) {
        if (rank < LARGEST_KEPT) {
            largest[rank] = largest[rank - 1U];
        }
        largest[rank - 1U] = size;
    }
}

void pyharm_scale_block(attempt *self, const ring *series) {
    for (const uint32_t stop = block_stop(self); self->now.input.next < stop;) {
        pair change;
        if (read_next(self, series, &change) == READ_CHANGE) {
            for (uint32_t channel = 0; channel < CHANNELS; channel++) {
                keep_largest(self->now.sums.largest[channel], change_size(change.of[channel]));
            }
        }
    }
}

pass pyharm_scale_end(attempt *self) {
    const uint32_t rank = self->keep_outliers ? 0U : LARGEST_KEPT - 1U;
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        const float large = self->now.sums.largest[channel][rank];
        if (large < SMALLEST_SCALE || large > LARGEST_SCALE) {
            return PASS_DONE;
        }
        self->found.unit[channel] = 1.0F / large;
        self->limits.jump[channel] = JUMP_FACTOR * large;
    }
    self->found.ohms = self->found.unit[CURRENT] / self->found.unit[VOLTAGE];
    return PASS_LEVELS;
}

/* Each outlier counts the same, however large. */
static void add_outlier(attempt *self, pair change) {
    const float size = change_size(change.of[VOLTAGE]) + change_size(change.of[CURRENT]);
    self->found.outliers++;
    if (size < LARGEST_SCALE) {
        pyharm_line_sums_add(&self->now.sums.levels.outliers, change.of[VOLTAGE],
                             change.of[CURRENT], 1.0F / (size * size));
    }
}

static void add_levels(attempt *self, pair change) {
    survey *found = &self->found;
    const pair level = in_units(self, self->now.input.last);
    found->changes++;
    found->level[VOLTAGE] += cx_norm(level.of[VOLTAGE]);
    found->level[CURRENT] += cx_norm(level.of[CURRENT]);
    found->level_cross =
        cx_add(found->level_cross, cx_mul_conj(level.of[VOLTAGE], level.of[CURRENT]));

    const pyharm_complex midway = cx_sub(level.of[CURRENT], cx_scale(change.of[CURRENT], 0.5F));
    const pyharm_complex relative = cx_mul_conj(change.of[CURRENT], midway);
    self->now.sums.levels.radial += relative.re * relative.re;
    self->now.sums.levels.total += cx_norm(relative);
}

void pyharm_levels_block(attempt *self, const ring *series) {
    for (const uint32_t stop = block_stop(self); self->now.input.next < stop;) {
        pair change;
        const reading read = read_next(self, series, &change);
        if (read == READ_CHANGE) {
            add_levels(self, in_units(self, change));
        } else if (read == READ_OUTLIER) {
            add_outlier(self, in_units(self, change));
        }
    }
}

pass pyharm_levels_end(attempt *self) {
    const line_sums *outliers = &self->now.sums.levels.outliers;
    self->found.outliers_agree = cx_norm(outliers->cross) >
                                 (AGREEING_COHERENCE + 1.0F / (float)(self->found.outliers + 1U)) *
                                     outliers->current * outliers->residual;
    self->found.radial_share = self->now.sums.levels.radial / self->now.sums.levels.total;
    return self->found.changes < FEWEST_CHANGES ? PASS_DONE : PASS_REGRESSION;
}
