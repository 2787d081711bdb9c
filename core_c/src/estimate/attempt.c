#include "estimate/attempt.h"

#include "estimate/clear.h"

void pyharm_attempt_rewind(attempt *self, uint32_t start, uint32_t stop) {
    clear_bytes(&self->now, sizeof self->now);
    self->now.input.next = start;
    self->now.input.stop = stop;
}

void pyharm_attempt_begin(attempt *self, uint32_t start, uint32_t stop, bool keep_outliers) {
    clear_bytes(self, offsetof(attempt, now));
    self->start = start;
    self->stop = stop;
    self->pass = PASS_SURVEY;
    self->keep_outliers = keep_outliers;
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        self->limits.spike[channel] = float_infinity();
        self->limits.jump[channel] = float_infinity();
    }
    pyharm_attempt_rewind(self, start, stop);
}

bool pyharm_attempt_read(attempt *self, const ring *series, uint32_t stop, pair *change) {
    while (self->now.input.next < stop) {
        if (read_next(self, series, change) == READ_CHANGE) {
            *change = in_units(self, *change);
            return true;
        }
    }
    return false;
}

static void add_block(attempt *self, const ring *series) {
    if (self->pass >= PASS_PREDICTION) {
        pyharm_inputs_read(self, series);
    }
    if (self->pass > PASS_PREDICTION) {
        pyharm_sources_extract(self);
    }
    /* clang-format off */
    switch (self->pass) {
    case PASS_SURVEY:     pyharm_survey_block(self, series); break;
    case PASS_SCALE:      pyharm_scale_block(self, series); break;
    case PASS_LEVELS:     pyharm_levels_block(self, series); break;
    case PASS_REGRESSION: pyharm_regression_block(self, series); break;
    case PASS_PREDICTION: pyharm_columns_add_gram(self->inputs, self->scratch, INPUTS); break;
    case PASS_MIXTURE:    pyharm_mixture_block(self); break;
    case PASS_GRID:       pyharm_grid_block(self); break;
    case PASS_SHAPE:      pyharm_shape_block(self); break;
    case PASS_SCORE:      pyharm_score_block(self); break;
    default:              pyharm_precision_block(self); break;
    }
    /* clang-format on */
}

static pass end_pass(attempt *self) {
    /* clang-format off */
    switch (self->pass) {
    case PASS_SURVEY:     return pyharm_survey_end(self);
    case PASS_SCALE:      return pyharm_scale_end(self);
    case PASS_LEVELS:     return pyharm_levels_end(self);
    case PASS_REGRESSION: return pyharm_regression_end(self);
    case PASS_PREDICTION: return pyharm_prediction_end(self);
    case PASS_MIXTURE:    return pyharm_mixture_end(self);
    case PASS_GRID:       return pyharm_grid_end(self);
    case PASS_SHAPE:      return pyharm_shape_end(self);
    case PASS_SCORE:      return pyharm_score_end(self);
    default:              return pyharm_precision_end(self);
    }
    /* clang-format on */
}

void pyharm_attempt_advance(attempt *self, const ring *series) {
    if (self->now.input.next < self->stop) {
        add_block(self, series);
    } else {
        self->pass = end_pass(self);
        pyharm_attempt_rewind(self, self->start, self->stop);
    }
}
