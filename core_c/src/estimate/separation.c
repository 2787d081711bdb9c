/* Maximum likelihood for two independent sources, whose densities are learnt along the way. */
#include "estimate/score.h"

#define FEWEST_ROUNDS 3U
#define MOST_ROUNDS   7U
/* A step of less than this many squared standard errors ends the search. */
#define SETTLED 0.3F
/* The geometric mean of the two mixing coefficients of one step. */
#define LONGEST_STEP 0.4F
/* A sample with this |w|^2 counts half in a source's ellipse. */
#define HALF_WEIGHT_POWER 3.0F
/* The gain, in samples' worth of information, that a term of the score must exceed. */
#define TERM_CHANCE 3.5F
/* Extra curvature, which keeps the steps short where the likelihood is flat. */
#define DAMPING         0.01F
#define DAMPING_SAMPLES 10.0F
/* While a source still holds the other's large steps, the likelihood curves less and steps must be
 * longer. */
#define GRIP_MARGIN     0.2F
#define LEAST_STIFFNESS 0.2F

/* No ellipse is taken to be thinner than about 1 : 140. */
#define MOST_ELONGATED 0.9999F
/* Near that limit a source stays flat after whitening. Further terms would fit its flatness, and
 * overstate the curvature along it. */
#define FLAT       0.95F
#define FLAT_TERMS 2U

/* Sums weight + j weight |e|^2, and weight e^2. In the first round the whitener is zero, so all
 * samples count alike. */
void pyharm_shape_block(attempt *self) {
    column *sizes = &self->scratch[0];
    column *square = &self->scratch[1];
    for (uint32_t s = 0; s < SOURCES; s++) {
        pyharm_columns_map(sizes, &self->signal[s], &self->sources[s].whitener);
        for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
            const pyharm_complex e = column_get(&self->signal[s], row);
            const float weight = 1.0F / (HALF_WEIGHT_POWER + cx_norm(column_get(sizes, row)));
            column_set(sizes, row, cx(weight, weight * cx_norm(e)));
            column_set(square, row, cx_scale(cx_mul(e, e), weight));
        }
        pyharm_columns_add_products(self->now.sums.shape[s], &self->present, self->scratch, 2U);
    }
}

pass pyharm_shape_end(attempt *self) {
    for (uint32_t s = 0; s < SOURCES; s++) {
        const pyharm_complex *conjugates = self->now.sums.shape[s];
        const float power = 1e-12F - conjugates[0].im;
        const pyharm_complex elongation = cx_scale(cx_conj(conjugates[1]), MOST_ELONGATED / power);
        const float roundness = float_sqrt(float_max(1.0F - cx_norm(elongation), 1e-4F));
        const float gain =
            float_sqrt(conjugates[0].re / (2.0F * power * (1.0F + roundness))) / roundness;
        self->sources[s].whitener.round = gain * (1.0F + roundness);
        self->sources[s].whitener.oblong = cx_scale(elongation, -gain);
    }
    return PASS_SCORE;
}

/* The triangle holds the terms, the other source and its conjugate. */
enum { OTHER = TERMS, OTHER_MIRRORED };

void pyharm_score_block(attempt *self) {
    const column *slopes = &self->scratch[SLOPE_COLUMNS];
    column *other = &self->scratch[OTHER];
    for (uint32_t s = 0; s < SOURCES; s++) {
        pyharm_score_terms(self, s);
        pyharm_columns_mirror(other, &self->signal[1U - s]);
        pyharm_columns_add_gram(self->now.sums.score[s].gram, self->scratch, TERMS + 2U);
        for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
            column_set(other, row, cx(cx_norm(column_get(other, row)), 0.0F));
        }
        pyharm_columns_add_products(self->now.sums.score[s].slopes[0], &self->present, slopes,
                                    TERMS);
        pyharm_columns_add_products(self->now.sums.score[s].slopes[1], other, slopes, TERMS);
    }
}

/* From the sums of a column times the conjugate of each term, minus that of the score times the
 * column's conjugate. */
static pyharm_complex against_score(const source *own, const pyharm_complex *sums) {
    return pyharm_less_products(cx(0.0F, 0.0F), own->score, sums, TERMS);
}

/* Learns the score of source s. Gives the curvature of minus the log-likelihood with respect to
 * adding some of the other source to it, and returns the slope, downhill. */
static pyharm_complex learn(attempt *self, uint32_t s, ellipse *form) {
    source *own = &self->sources[s];
    const pyharm_complex *gram = self->now.sums.score[s].gram;
    const pyharm_complex *slopes = self->now.sums.score[s].slopes[0];
    const float mean = 1.0F / self->found.changes;
    const uint32_t terms =
        cx_abs(own->whitener.oblong) > FLAT * own->whitener.round ? FLAT_TERMS : TERMS;
    for (uint32_t k = 0; k < TERMS; k++) {
        own->score[k] = cx_scale(slopes[k], k < terms ? 1.0F : 0.0F);
    }
    const float chance = TERM_CHANCE * mean * cx_norm(slopes[0]) / gram_power(gram, 0);
    own->information = mean * pyharm_columns_fit(own->score, gram, terms, chance);
    own->other = covariance_at(gram, OTHER, mean);
    own->grip = against_score(own, self->now.sums.score[s].slopes[1]).re /
                (against_score(own, slopes).re * own->other.round);

    const float stiffness = float_clamp(own->grip + GRIP_MARGIN, LEAST_STIFFNESS, 1.0F);
    pyharm_curvature(form, own, &own->other, stiffness * (1.0F + DAMPING + DAMPING_SAMPLES * mean));
    const pyharm_complex direct = against_score(own, &gram[TRIANGLE(OTHER)]);
    const pyharm_complex mirrored = against_score(own, &gram[TRIANGLE(OTHER_MIRRORED)]);
    return cx_scale(
        cx_add(cx_scale(direct, own->whitener.round), cx_mul_conj(own->whitener.oblong, mirrored)),
        mean);
}

pass pyharm_score_end(attempt *self) {
    ellipse form[SOURCES];
    pyharm_complex downhill[SOURCES];
    pyharm_complex step[SOURCES];
    for (uint32_t s = 0; s < SOURCES; s++) {
        downhill[s] = learn(self, s, &form[s]);
    }
    float gain = 0.0F;
    float length = 1.0F;
    for (uint32_t s = 0; s < SOURCES; s++) {
        ellipse coupled = form[s];
        const float least = DAMPING * (coupled.round - cx_abs(coupled.oblong));
        pyharm_curvature_couple(&coupled, &form[1U - s]);
        coupled.round = float_max(coupled.round, cx_abs(coupled.oblong) + least);
        const pyharm_complex others_step = pyharm_ellipse_solve(&form[1U - s], downhill[1U - s]);
        step[s] = pyharm_ellipse_solve(&coupled, cx_sub(downhill[s], cx_conj(others_step)));
        self->sources[s].last_step = cx_norm(step[s]);
        length *= cx_abs(step[s]);
        gain += cx_mul_conj(step[s], downhill[s]).re;
    }
    if (!pyharm_is_finite(gain)) {
        return PASS_DONE;
    }
    const float share = LONGEST_STEP / float_max(float_sqrt(length), LONGEST_STEP);
    pyharm_sources_mix(self, cx_scale(step[0], share), cx_scale(step[1], share));

    const bool settled = ++self->round >= FEWEST_ROUNDS && gain * self->found.changes < SETTLED;
    return settled || self->round == MOST_ROUNDS ? PASS_PRECISION : PASS_SHAPE;
}
