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

/* In the first round the whitener is zero, so all samples count alike. */
void pyharm_shape_block(attempt *self) {
    column *white = &self->scratch[0];
    column *weighted = &self->scratch[1];
    column *square = &self->scratch[2];
    for (uint32_t s = 0; s < SOURCES; s++) {
        const whitener *shape = &self->sources[s].shape;
        pyharm_columns_map(white, &self->signal[s], shape->direct, shape->mirrored);
        for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
            const pyharm_complex e = column_get(&self->signal[s], row);
            const float weight =
                self->present.re[row] / (HALF_WEIGHT_POWER + cx_norm(column_get(white, row)));
            column_set(weighted, row, cx(weight, weight * cx_norm(e)));
            column_set(square, row, cx_scale(cx_mul(e, e), weight));
        }
        self->now.sums.shape[s].weight += pyharm_columns_total(weighted->re);
        self->now.sums.shape[s].power += pyharm_columns_total(weighted->im);
        self->now.sums.shape[s].square.re += pyharm_columns_total(square->re);
        self->now.sums.shape[s].square.im += pyharm_columns_total(square->im);
    }
}

pass pyharm_shape_end(attempt *self) {
    for (uint32_t s = 0; s < SOURCES; s++) {
        const float mean = 1.0F / self->now.sums.shape[s].weight;
        self->sources[s].shape = pyharm_whitener(self->now.sums.shape[s].power * mean,
                                                 cx_scale(self->now.sums.shape[s].square, mean));
    }
    return PASS_SCORE;
}

/* The triangle holds the terms, the other source and its conjugate. */
enum { OTHER = SPARE_COLUMNS, OTHER_MIRRORED };

void pyharm_score_block(attempt *self) {

    for (uint32_t s = 0; s < SOURCES; s++) {
        pyharm_score_terms(self, s);
        pyharm_columns_mirror(&self->scratch[OTHER], &self->signal[1U - s]);
        pyharm_columns_add_gram(self->now.sums.score[s].gram, self->scratch, TERMS + 2U);
        column *power = &self->scratch[OTHER];
        for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
            column_set(power, row, cx(cx_norm(column_get(power, row)), 0.0F));
        }
        for (uint32_t k = 0; k < 2U; k++) {
            pyharm_columns_add_products(self->now.sums.score[s].slopes[k],
                                        k == 0 ? &self->present : power,
                                        &self->scratch[SLOPE_COLUMNS], TERMS);
        }
    }
}

/* The sum of the whitened source's score times the conjugate of a column. */
static pyharm_complex score_times(const source *own, const pyharm_complex *gram, uint32_t other) {
    pyharm_complex sum = cx(0.0F, 0.0F);
    for (uint32_t k = 0; k < TERMS; k++) {
        sum = cx_add(sum, cx_mul(own->score[k], gram_at(gram, k, other)));
    }
    return sum;
}

/* Learns the score of source s. Gives the slope and the curvature of minus the log-likelihood
 * with respect to adding some of the other source to it. */
static pyharm_complex learn(attempt *self, uint32_t s, curvature *form) {
    source *own = &self->sources[s];
    const pyharm_complex *gram = self->now.sums.score[s].gram;
    const pyharm_complex *slopes = self->now.sums.score[s].slopes[0];
    const float mean = 1.0F / (float)self->found.changes;
    for (uint32_t k = 0; k < TERMS; k++) {
        own->score[k] = slopes[k];
    }
    const float first_gain = cx_norm(slopes[0]) / gram_power(gram, 0);
    own->information =
        mean * pyharm_columns_fit(own->score, gram, TERMS, TERM_CHANCE * mean * first_gain);

    /* The whitener, being symmetric, also takes the score back to the source's own axes. */
    const float direct = own->shape.direct;
    const pyharm_complex mirrored = own->shape.mirrored;
    const spread score = {own->information * (direct * direct + cx_norm(mirrored)),
                          cx_scale(mirrored, 2.0F * own->information * direct)};
    const spread other = {mean * gram_power(gram, OTHER),
                          cx_scale(gram_at(gram, OTHER, OTHER_MIRRORED), mean)};
    float plain = 0.0F;
    float joint = 0.0F;
    for (uint32_t k = 0; k < TERMS; k++) {
        plain += cx_mul_conj(own->score[k], slopes[k]).re;
        joint += cx_mul_conj(own->score[k], self->now.sums.score[s].slopes[1][k]).re;
    }
    own->grip = joint / (plain * other.power);
    const float stiffness = float_clamp(own->grip + GRIP_MARGIN, LEAST_STIFFNESS, 1.0F);
    *form = curvature_of(score, other, stiffness * (1.0F + DAMPING + DAMPING_SAMPLES * mean));
    return cx_scale(cx_add(cx_scale(score_times(own, gram, OTHER), direct),
                           cx_mul_conj(mirrored, score_times(own, gram, OTHER_MIRRORED))),
                    mean);
}

pass pyharm_score_end(attempt *self) {
    curvature form[SOURCES];
    pyharm_complex slope[SOURCES];
    pyharm_complex step[SOURCES];
    for (uint32_t s = 0; s < SOURCES; s++) {
        slope[s] = learn(self, s, &form[s]);
    }
    float gain = 0.0F;
    for (uint32_t s = 0; s < SOURCES; s++) {
        const uint32_t other = 1U - s;
        curvature left = pyharm_curvature_left(form[s], form[other]);
        left.round = float_max(left.round, cx_abs(left.oblong) +
                                               DAMPING * (form[s].round - cx_abs(form[s].oblong)));
        const pyharm_complex coupled =
            pyharm_curvature_apply(pyharm_curvature_inverse(form[other]), slope[other]);
        step[s] = pyharm_curvature_apply(pyharm_curvature_inverse(left),
                                         cx_sub(cx_conj(coupled), slope[s]));
        self->sources[s].last_step = cx_norm(step[s]);
        gain -= cx_mul_conj(step[s], slope[s]).re;
    }
    if (!pyharm_is_finite(gain)) {
        return PASS_DONE;
    }
    const float length = float_sqrt(cx_abs(cx_mul(step[0], step[1])));
    const float share = LONGEST_STEP / float_max(length, LONGEST_STEP);
    pyharm_sources_mix(self, cx_scale(step[0], share), cx_scale(step[1], share));

    const bool settled =
        ++self->round >= FEWEST_ROUNDS && gain * (float)self->found.changes < SETTLED;
    return settled || self->round == MOST_ROUNDS ? PASS_PRECISION : PASS_SHAPE;
}
