/* How far the separated sources can be trusted.
 *
 * Meter noise enters both sources at once, which biases the likelihood's answer. A source less its
 * own score, suitably scaled, is blind to anything Gaussian that was added to it. Asking the other
 * source to be independent of that part alone gives a second answer: less precise, and of no use
 * when the source is itself Gaussian, but free of this bias. */
#include "estimate/score.h"

/* Learning a density from the data overstates its information by about this many samples' worth. */
#define OVERFIT_SAMPLES 20.0F
/* The most by which dependence between the sizes of the sources may raise a variance. */
#define MOST_INFLATION 25.0F
/* A grip falls short of 1 by chance by up to this much over the root of the number of events. */
#define CHANCE_SLACK      1.0F
#define DEPENDENCE_WEIGHT 1.0F
/* The share of the bound on the bias from meter noise that enters a radius. */
#define NOISE_SHARE 0.8F
#define CHANCE_GAP  2.0F

/* The columns of each source's triangle. The first three are followed by their conjugates, and
 * the last is each sample's term of the likelihood's slope. */
enum { SCORE = 0, OTHER = 2, OTHER_CLEAN = 4, PRODUCT = 6 };

/* What is kept of each source. The second is evaluated last, so it can replace the slopes. */
enum { KEPT_SCORE, KEPT_CLEAN };

static column *kept_of(attempt *self, uint32_t s) {
    return s == 0 ? self->kept : &self->scratch[SLOPE_COLUMNS];
}

static void evaluate(attempt *self, uint32_t s) {
    const source *own = &self->sources[s];
    const float direct = own->shape.direct;
    const pyharm_complex mirrored = own->shape.mirrored;
    const pyharm_complex less_score[2] = {{1.0F, 0.0F}, {-1.0F / own->information, 0.0F}};
    const float undo = 1.0F / (direct * direct - cx_norm(mirrored));
    column *white = &self->scratch[SPARE_COLUMNS];
    column *score = white + 1;
    column *clean = &self->scratch[TERM_COLUMNS];
    column *kept = kept_of(self, s);
    pyharm_score_terms(self, s);
    pyharm_columns_combine(score, &self->scratch[TERM_COLUMNS], own->score, TERMS);
    pyharm_columns_combine(clean, white, less_score, 2U);
    pyharm_columns_map(&kept[KEPT_SCORE], score, direct, mirrored);
    pyharm_columns_map(&kept[KEPT_CLEAN], clean, direct * undo, cx_scale(mirrored, -undo));
}

void pyharm_precision_block(attempt *self) {
    column *columns = self->scratch;
    for (uint32_t s = 0; s < SOURCES; s++) {
        evaluate(self, s);
    }
    for (uint32_t s = 0; s < SOURCES; s++) {
        const column *score = &kept_of(self, s)[KEPT_SCORE];
        const column *other = &self->signal[1U - s];
        pyharm_columns_mirror(&columns[SCORE], score);
        pyharm_columns_mirror(&columns[OTHER], other);
        pyharm_columns_mirror(&columns[OTHER_CLEAN], &kept_of(self, 1U - s)[KEPT_CLEAN]);
        for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
            column_set(&columns[PRODUCT], row,
                       cx_mul_conj(column_get(score, row), column_get(other, row)));
        }
        pyharm_columns_add_gram(self->now.sums.precision[s], columns, PRECISION_COLUMNS);
    }
}

/* The variance of a coefficient from one sample, if its curvature determines it. */
static float variance_of(curvature form) {
    return form.round > cx_abs(form.oblong) ? pyharm_curvature_inverse(form).round
                                            : float_infinity();
}

static curvature curvature_along(const attempt *self, uint32_t s, uint32_t along, float gain) {
    const pyharm_complex *gram = self->now.sums.precision[s];
    const float mean = 1.0F / (float)self->found.changes;
    return curvature_of(spread_at(gram, SCORE), spread_at(gram, along), gain * mean * mean);
}

/* The z in V + z I that a source's weights of the two changes stand for. */
static pyharm_complex impedance(const attempt *self, const pyharm_complex weights[CHANNELS]) {
    return cx_add(self->line.z,
                  cx_scale(cx_div(weights[CURRENT], weights[VOLTAGE]), self->line.scatter));
}

/* Adding a times the other source to one moves its z by a times this over its weight of the voltage
 * squared. */
static float determinant(const attempt *self) {
    const pyharm_complex *first = &self->sources[0].weights[PREDICTORS];
    const pyharm_complex *second = &self->sources[1].weights[PREDICTORS];
    return self->line.scatter * cx_abs(cx_sub(cx_mul(first[VOLTAGE], second[CURRENT]),
                                              cx_mul(first[CURRENT], second[VOLTAGE])));
}

/* The relative change of z for each unit of that coefficient. */
static float leverage(const attempt *self, uint32_t s) {
    const pyharm_complex *own = &self->sources[s].weights[PREDICTORS];
    return determinant(self) / (cx_norm(own[VOLTAGE]) * cx_abs(impedance(self, own)));
}

/* The coefficient of the other source that is still to be added to source s, with its error. */
static candidate correction(const attempt *self, uint32_t s) {
    const source *own = &self->sources[s];
    const pyharm_complex *gram = self->now.sums.precision[s];
    const float changes = (float)self->found.changes;
    const float honest = changes / (changes + OVERFIT_SAMPLES);
    const curvature form = curvature_along(self, s, OTHER, honest);
    const curvature other_form = curvature_along(self, 1U - s, OTHER, honest);

    /* The curvatures assume that a source is no larger when the other is large. */
    const float grip = float_max(own->grip, 0.1F);
    const float scatter = gram_power(gram, PRODUCT) * honest / (changes * form.round);
    const float per_sample = float_clamp(scatter / (grip * grip), 1.0F, MOST_INFLATION) / changes;
    const float variance =
        per_sample * variance_of(pyharm_curvature_left(form, other_form)) + own->last_step;
    candidate found = {{0.0F, 0.0F}, float_infinity(), float_infinity()};
    if (!pyharm_is_finite(variance)) {
        return found;
    }

    /* The Gaussian part of this source is at most the inverse of its information. Were it all the
     * current sensor's noise, it would shrink z by its share of the other source. */
    const float gaussian_part = variance_of(form);
    const float noise_bias = NOISE_SHARE * gaussian_part * leverage(self, s);
    float square = COVERAGE * variance + noise_bias * noise_bias;

    const float clean = gram_power(gram, OTHER_CLEAN) / gram_power(gram, OTHER);
    const float truly_clean = clean - (1.0F - honest) * (1.0F - clean);
    const curvature clean_form = curvature_along(self, s, OTHER_CLEAN, 1.0F);
    const float clean_variance =
        per_sample * variance_of(clean_form) * clean / (truly_clean * honest) + own->last_step;
    if (truly_clean > 0.01F && pyharm_is_finite(clean_variance) && !self->found.quantised) {
        /* Move towards the second answer as far as the two differ by more than chance. */
        const pyharm_complex slope = cx_scale(gram_at(gram, SCORE, OTHER_CLEAN), -1.0F / changes);
        const pyharm_complex step =
            pyharm_curvature_apply(pyharm_curvature_inverse(clean_form), slope);
        const float extra = float_max(clean_variance - variance, 1e-3F * variance);
        const float gap = cx_norm(step);
        const float share = gap / (gap + CHANCE_GAP * extra);
        found.z = cx_scale(step, share);
        square = float_min(square + share * share * gap,
                           COVERAGE * (variance + extra) + (1.0F - share) * (1.0F - share) * gap);
    }
    const float dependence =
        DEPENDENCE_WEIGHT *
        float_max(1.0F - float_max(float_min(grip, self->sources[1U - s].grip), 0.0F) -
                      CHANCE_SLACK / float_sqrt(self->line.events),
                  0.0F);
    found.radius = float_sqrt(square + dependence * dependence * gaussian_part);
    found.variance = variance;
    return found;
}

/* z is a ratio of weights, so a disc of coefficients maps to a disc of z, or to no bound at all. */
static void conclude(attempt *self, uint32_t s) {
    const candidate more = correction(self, s);
    pyharm_complex own[CHANNELS];
    const pyharm_complex *other = &self->sources[1U - s].weights[PREDICTORS];
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        own[channel] =
            cx_add(self->sources[s].weights[PREDICTORS + channel], cx_mul(more.z, other[channel]));
    }
    const float pivot = cx_abs(own[VOLTAGE]);
    const float room = pivot - more.radius * cx_abs(other[VOLTAGE]);
    const float gain = determinant(self) / pivot;
    candidate *result = &self->sources[s].result;
    result->z = impedance(self, own);
    result->radius = room > 0.0F ? more.radius * gain / room : float_infinity();
    result->variance = more.variance * (gain / pivot) * (gain / pivot);
}

pass pyharm_precision_end(attempt *self) {
    self->separated = true;
    for (uint32_t s = 0; s < SOURCES; s++) {
        conclude(self, s);
        self->separated &= pyharm_is_finite(cx_norm(self->sources[s].result.z));
    }
    return PASS_DONE;
}
