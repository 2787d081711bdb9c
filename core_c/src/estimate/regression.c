/* A robust regression of the voltage's changes on the current's. It is biased by whatever the
 * utility adds to the current, but it bounds that bias and gives the separation its axes. */
#include "estimate/attempt.h"

#define ROUNDS 3U

/* Rounding leaves at least this power, in the units of the large changes. */
#define ROUNDING_POWER 1e-13F
/* Neighbouring changes share a sample, which makes errors larger than independent ones. */
#define OVERLAP_FACTOR 1.5F
/* Unrelated channels exceed this coherence times the number of changes once in 400 times. */
#define CHANCE_COHERENCE 9.0F

/* Gaussian changes count as half as many equal ones; switching counts as far fewer. */
#define GAUSSIAN_EVENTS 0.35F

void pyharm_line_sums_add(line_sums *sum, pyharm_complex residual, pyharm_complex current,
                          float weight) {
    sum->weight += weight;
    sum->current += weight * cx_norm(current);
    sum->residual += weight * cx_norm(residual);
    sum->cross = cx_add(sum->cross, cx_scale(cx_mul_conj(residual, current), weight));
}

void pyharm_regression_block(attempt *self, const ring *series) {
    const regression *line = &self->line;
    const float softness = self->round == 0 ? 0.0F : 1.0F / (HALF_WEIGHT_RESIDUAL * line->residual);
    line_sums block = {0.0F, 0.0F, 0.0F, {0.0F, 0.0F}};
    pair change;
    for (const uint32_t stop = block_stop(self);
         pyharm_attempt_read(self, series, stop, &change);) {
        const pyharm_complex current = change.of[CURRENT];
        const pyharm_complex residual = residual_of(change, line->z);
        const float weight = 1.0F / (1.0F + softness * cx_norm(residual));
        const float power = weight * cx_norm(current);
        pyharm_line_sums_add(&block, residual, current, weight);
        self->now.sums.regression.error += power * weight * cx_norm(residual);
        self->now.sums.regression.concentration += power * power;
        self->now.sums.regression.reversal -=
            cx_mul_conj(current, self->now.sums.regression.previous).re;
        self->now.sums.regression.previous = current;
    }
    pyharm_line_sums_join(&self->now.sums.regression.all, &block);
}

void pyharm_line_sums_join(line_sums *sum, const line_sums *more) {
    sum->weight += more->weight;
    sum->current += more->current;
    sum->residual += more->residual;
    sum->cross = cx_add(sum->cross, more->cross);
}

pass pyharm_regression_end(attempt *self) {
    regression *line = &self->line;
    const line_sums all = self->now.sums.regression.all;
    const bool last = ++self->round == ROUNDS;
    const float explained = cx_norm(all.cross) / all.current;
    line->events = all.current * all.current / self->now.sums.regression.concentration;
    if (self->round == 1) {
        line->reversal = self->now.sums.regression.reversal / all.current;
        line->around_zero = self->found.level[CURRENT] < 2.0F * all.current;
        line->unrelated = explained * all.weight < CHANCE_COHERENCE * all.residual;
        line->absent = line->reversal > NOISE_REVERSAL && line->around_zero && line->unrelated &&
                       line->events > GAUSSIAN_EVENTS * all.weight;
    }
    line->absent |= !(all.current > ROUNDING_POWER);
    if (line->absent) {
        return PASS_DONE;
    }

    line->z = cx_sub(line->z, cx_scale(all.cross, 1.0F / all.current));
    line->current = all.current / all.weight;
    line->residual = float_max(all.residual - explained, 1e-6F * all.residual) / all.weight;
    line->residual += ROUNDING_POWER;
    line->scatter = float_sqrt(line->residual / line->current);
    if (!last) {
        return PASS_REGRESSION;
    }
    /* Where few changes dominate, the fit bends to them and their residuals look too small. */
    const float expected = line->residual / all.current;
    const float observed = self->now.sums.regression.error / (all.current * all.current);
    line->variance = OVERLAP_FACTOR * float_max(expected, observed) * (1.0F + 3.0F / line->events);
    self->round = 0;
    return self->found.changes < FEWEST_TO_SEPARATE ? PASS_DONE : PASS_PREDICTION;
}
