/* From changes to two rough sources.
 *
 * What the past of both channels predicts is removed first. That takes out the daily curves and
 * cycles that the two sides share, and leaves surprises that mix as the sources do. */
#include "common/elementary.h"
#include "estimate/attempt.h"

/* A predictor is the last sample less a fading mean of those before it. */
static const float FADING[MEMORIES] = {0.93F, 0.6F, 0.0F};

/* The gain, in samples' worth of residual power, that a further time scale must bring. */
#define TIME_SCALE_COST 12.0F
/* A predictor echoes each step into the quiet samples after it, which are what tells sources
 * apart best. Where few events make up the current, it must shrink the residuals this much. */
#define STEPPING_EVENTS 0.3F
#define STEPPING_COST   2.0F
/* A change is shortened to this power, plus this share of the whole series'. */
#define LARGEST_POWER 16.0F
#define LARGEST_SHARE 0.15F
/* No ellipse is taken to be thinner than about 1 : 140. */
#define MOST_ELONGATED 0.9999F
/* The mean magnitude of a circular Gaussian of power 1, and the weight that makes the square of
 * a departure from it comparable to an entropy. */
#define GAUSSIAN_MAGNITUDE 0.8862F
#define MAGNITUDE_WEIGHT   30.0F

enum { PREDICTED = PREDICTORS }; /* the first input that is a change */

/* Zeroes the rows from `row` on. */
static void pad(attempt *self, uint32_t row) {
    for (; row < BLOCK_ROWS; row++) {
        column_set(&self->present, row, cx(0.0F, 0.0F));
        for (uint32_t k = 0; k < INPUTS; k++) {
            column_set(&self->scratch[k], row, cx(0.0F, 0.0F));
        }
    }
}

/* In place of the voltage comes the regression's residual, and both channels have a power of 1. */
void pyharm_inputs_read(attempt *self, const ring *series) {
    const float residual_unit = 1.0F / float_sqrt(self->line.residual);
    const float current_unit = 1.0F / float_sqrt(self->line.current);
    const float most_power = LARGEST_POWER + LARGEST_SHARE * (float)self->found.changes;
    uint32_t row = 0;
    pair change;
    for (const uint32_t stop = block_stop(self);
         pyharm_attempt_read(self, series, stop, &change);) {
        change.of[VOLTAGE] = cx_scale(residual_of(change, self->line.z), residual_unit);
        change.of[CURRENT] = cx_scale(change.of[CURRENT], current_unit);
        const float power = cx_norm(change.of[VOLTAGE]) + cx_norm(change.of[CURRENT]);
        if (power > most_power) {
            const float share = float_sqrt(most_power / power);
            change.of[VOLTAGE] = cx_scale(change.of[VOLTAGE], share);
            change.of[CURRENT] = cx_scale(change.of[CURRENT], share);
        }
        const uint32_t run = self->now.input.run;
        const float plain_mean = (float)(run - 1U) / (float)run;
        const float kept = run > 2U ? 1.0F : 0.0F; /* nothing is remembered across a gap */
        for (uint32_t channel = 0; channel < CHANNELS; channel++) {
            for (uint32_t k = 0; k < MEMORIES; k++) {
                pyharm_complex *memory = &self->now.memory[k].of[channel];
                const pyharm_complex past = cx_scale(*memory, kept);
                column_set(&self->scratch[k * CHANNELS + channel], row, past);
                *memory = k == MEMORIES - 1U ? change.of[channel]
                                             : cx_scale(cx_add(past, change.of[channel]),
                                                        float_min(FADING[k], plain_mean));
            }
            column_set(&self->scratch[PREDICTED + channel], row, change.of[channel]);
        }
        column_set(&self->present, row++, cx(1.0F, 0.0F));
    }
    pad(self, row);
}

void pyharm_sources_extract(attempt *self) {
    for (uint32_t s = 0; s < SOURCES; s++) {
        pyharm_columns_combine(&self->signal[s], self->scratch, self->sources[s].weights, INPUTS);
    }
}

/* Adds a multiple of each source to the other. */
void pyharm_sources_mix(attempt *self, pyharm_complex into_first, pyharm_complex into_second) {
    pyharm_complex *first = self->sources[0].weights;
    pyharm_complex *second = self->sources[1].weights;
    for (uint32_t k = 0; k < INPUTS; k++) {
        const pyharm_complex before = first[k];
        first[k] = cx_add(before, cx_mul(into_first, second[k]));
        second[k] = cx_add(second[k], cx_mul(into_second, before));
    }
}

/* From the means of |e|^2 and e^2. */
whitener pyharm_whitener(float power, pyharm_complex square) {
    power += 1e-12F;
    const pyharm_complex elongation = cx_scale(square, MOST_ELONGATED / power);
    const float roundness = float_sqrt(float_max(1.0F - cx_norm(elongation), 1e-4F));
    const float gain = 1.0F / (roundness * float_sqrt(2.0F * power * (1.0F + roundness)));
    const whitener shape = {gain * (1.0F + roundness), cx_scale(elongation, -gain)};
    return shape;
}

/* Fits both channels on the first `count` predictors, and returns the product of what is left. */
static float predict(attempt *self, uint32_t count) {
    const pyharm_complex *gram = self->inputs;
    float product = 1.0F;
    for (uint32_t s = 0; s < SOURCES; s++) {
        pyharm_complex *weights = self->sources[s].weights;
        for (uint32_t k = 0; k < PREDICTORS; k++) {
            weights[k] = cx_scale(gram[TRIANGLE(PREDICTED + s) + k], k < count ? -1.0F : 0.0F);
        }
        weights[PREDICTED + s].re = 1.0F;
        product *= gram_power(gram, PREDICTED + s) - pyharm_columns_fit(weights, gram, count, 0.0F);
    }
    return product;
}

/* Uses as many time scales as pay for themselves. Both channels use the same ones, so that any
 * combination of them is predicted as if on its own. */
pass pyharm_prediction_end(attempt *self) {
    const float changes = (float)self->found.changes;
    const bool stepping =
        self->line.reversal < NOISE_REVERSAL && self->line.events < STEPPING_EVENTS * changes;
    const float cost = (stepping ? STEPPING_COST : 1.0F) + TIME_SCALE_COST / changes;
    float least = float_infinity();
    uint32_t best = 0;
    for (uint32_t count = 0; count <= PREDICTORS; count += CHANNELS) {
        const float left = predict(self, count);
        if (left < least) {
            least = left;
            best = count;
        }
        least /= cost;
    }
    predict(self, best);
    return PASS_MIXTURE;
}

/* Each signal is followed by its conjugate. */
void pyharm_mixture_block(attempt *self) {
    for (uint32_t s = 0; s < SOURCES; s++) {
        pyharm_columns_mirror(&self->scratch[2U * s], &self->signal[s]);
    }
    pyharm_columns_add_gram(self->now.sums.mixture, self->scratch, 2U * SOURCES);
}

/* Every pair of uncorrelated combinations of two uncorrelated signals a and b of equal power is
 * a + t b and b - conj(t) a, with |t| at most 1. The grid is t = 0 and two rings of six. */
static void grid_weights(pyharm_complex weights[SOURCES], uint32_t point, uint32_t s) {
    const float radius = point == 0 ? 0.0F : point % 2U ? 0.4F : 0.85F;
    const pyharm_complex t = cx_scale(pyharm_unit_phasor(point * (UINT32_MAX / 12U)), radius);
    weights[s] = cx(1.0F, 0.0F);
    weights[1U - s] = s == 0 ? t : cx(-t.re, t.im);
}

/* The sum of (w[0] a + w[1] b)^2, from the mixture's triangle. */
static pyharm_complex square_of(const pyharm_complex *gram, const pyharm_complex w[SOURCES]) {
    pyharm_complex sum = cx(0.0F, 0.0F);
    for (uint32_t k = 0; k < SOURCES * SOURCES; k++) {
        const pyharm_complex product = gram_at(gram, 2U * (k / SOURCES), 2U * (k % SOURCES) + 1U);
        sum = cx_add(sum, cx_mul(cx_mul(w[k / SOURCES], w[k % SOURCES]), product));
    }
    return sum;
}

pass pyharm_mixture_end(attempt *self) {
    const pyharm_complex *gram = self->now.sums.mixture;
    const float changes = (float)self->found.changes;
    const float least = 1e-10F * changes;
    const float second_power = gram_power(gram, 2) + least;
    const pyharm_complex overlap = cx_scale(gram_at(gram, 0, 2), -1.0F / second_power);
    const float first_power = float_max(gram_power(gram, 0) - cx_norm(overlap) * second_power,
                                        1e-6F * gram_power(gram, 0) + least);
    const float gain[SOURCES] = {float_sqrt(changes / first_power),
                                 float_sqrt(changes / second_power)};
    pyharm_sources_mix(self, overlap, cx(0.0F, 0.0F));
    for (uint32_t s = 0; s < SOURCES; s++) {
        for (uint32_t k = 0; k < INPUTS; k++) {
            self->sources[s].weights[k] = cx_scale(self->sources[s].weights[k], gain[s]);
        }
        for (uint32_t point = 0; point < GRID_POINTS; point++) {
            pyharm_complex w[SOURCES];
            grid_weights(w, point, s);
            const float power = cx_norm(w[0]) + cx_norm(w[1]);
            w[0] = cx_scale(w[0], gain[0]);
            w[1] = cx_add(cx_scale(w[1], gain[1]), cx_mul(w[0], overlap));
            self->grid[point][s] =
                pyharm_whitener(power, cx_scale(square_of(gram, w), 1.0F / changes));
        }
    }
    return PASS_GRID;
}

void pyharm_grid_block(attempt *self) {
    column *mixed = &self->scratch[0];
    column *white = &self->scratch[1];
    for (uint32_t k = 0; k < GRID_POINTS * SOURCES; k++) {
        const uint32_t point = k / SOURCES;
        const uint32_t s = k % SOURCES;
        pyharm_complex w[SOURCES];
        grid_weights(w, point, s);
        pyharm_columns_combine(mixed, self->signal, w, SOURCES);
        const whitener *shape = &self->grid[point][s];
        pyharm_columns_map(white, mixed, shape->direct, shape->mirrored);
        for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
            mixed->re[row] = cx_abs(column_get(white, row));
        }
        self->now.sums.magnitude[point][s] += pyharm_columns_total(mixed->re);
    }
}

/* How far a source is from a circular Gaussian: roughly the entropy that it lacks. */
static float structure(const whitener *shape, float magnitude) {
    const float skew = cx_norm(shape->mirrored) / (shape->direct * shape->direct);
    const float departure = magnitude - GAUSSIAN_MAGNITUDE;
    return pyharm_log((1.0F + skew) / (1.0F - skew)) + MAGNITUDE_WEIGHT * departure * departure;
}

pass pyharm_grid_end(attempt *self) {
    uint32_t best = 0;
    float most = 0.0F;
    for (uint32_t point = 0; point < GRID_POINTS; point++) {
        float sum = 0.0F;
        for (uint32_t s = 0; s < SOURCES; s++) {
            sum += structure(&self->grid[point][s],
                             self->now.sums.magnitude[point][s] / (float)self->found.changes);
        }
        if (sum > most) {
            most = sum;
            best = point;
        }
    }
    pyharm_complex w[SOURCES];
    grid_weights(w, best, 0);
    pyharm_sources_mix(self, w[1], cx(-w[1].re, w[1].im));
    return PASS_SHAPE;
}
