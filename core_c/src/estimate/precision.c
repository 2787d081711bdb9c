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
/* Sizes correlate by chance up to this many standard errors. */
#define CHANCE_CORRELATION 2.0F
#define DEPENDENCE_WEIGHT  1.0F

/* The columns of each source's triangle. Each is followed by its conjugate. */
enum { SCORE = 0, OTHER = 2, OTHER_CLEAN = 4, USED = 6 };

/* What is kept of a source while the other's terms are evaluated. */
enum { KEPT_SCORE, KEPT_CLEAN, KEPT_SIZES };

/* The second source is evaluated last, so its results can replace its slopes. */
static column *kept_of(attempt *self, uint32_t s) {
    return s == 0 ? self->kept : &self->scratch[SLOPE_COLUMNS];
}

static void evaluate(attempt *self, uint32_t s, column kept[3]) {
    const source *own = &self->sources[s];
    const float direct = own->shape.direct;
    const pyharm_complex mirrored = own->shape.mirrored;
    column *white = &self->scratch[SPARE_COLUMNS];
    column *score = &self->scratch[SPARE_COLUMNS + 1U];
    column *clean = &self->scratch[TERM_COLUMNS];
    column *slope = &self->scratch[TERM_COLUMNS + 1U];
    pyharm_score_terms(self, s);
    pyharm_columns_combine(score, &self->scratch[TERM_COLUMNS], own->score, TERMS);
    pyharm_columns_combine(slope, &self->scratch[SLOPE_COLUMNS], own->score, TERMS);
    const float gaussian_part = 1.0F / own->information;
    for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
        const pyharm_complex w = column_get(white, row);
        const float present = self->present.re[row];
        column_set(clean, row, cx_sub(w, cx_scale(column_get(score, row), gaussian_part)));
        column_set(&kept[KEPT_SIZES], row,
                   cx(present * slope->re[row], present / (2.0F + cx_norm(w))));
    }
    const float undo = 1.0F / (direct * direct - cx_norm(mirrored));
    pyharm_columns_map(&kept[KEPT_SCORE], score, cx(direct, 0.0F), mirrored);
    pyharm_columns_map(&kept[KEPT_CLEAN], clean, cx(direct * undo, 0.0F),
                       cx_scale(mirrored, -undo));
}

static void add_sizes(attempt *self, uint32_t s) {
    const column *own = kept_of(self, s);
    const column *other = kept_of(self, 1U - s);
    column *joint = &self->scratch[0];
    column *calm = &self->scratch[1];
    for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
        const float power = cx_norm(column_get(&self->signal[1U - s], row));
        joint->re[row] = power * own[KEPT_SIZES].re[row];
        joint->im[row] = power * cx_norm(column_get(&own[KEPT_SCORE], row));
        calm->re[row] = own[KEPT_SIZES].im[row] * own[KEPT_SIZES].im[row];
        calm->im[row] = own[KEPT_SIZES].im[row] * other[KEPT_SIZES].im[row];
    }
    self->now.sums.precision[s].slope += pyharm_columns_total(own[KEPT_SIZES].re);
    self->now.sums.precision[s].calm += pyharm_columns_total(own[KEPT_SIZES].im);
    self->now.sums.precision[s].joint_slope += pyharm_columns_total(joint->re);
    self->now.sums.precision[s].joint_power += pyharm_columns_total(joint->im);
    self->now.sums.precision[s].calm_squared += pyharm_columns_total(calm->re);
    self->now.sums.precision[s].joint_calm += pyharm_columns_total(calm->im);
}

void pyharm_precision_block(attempt *self) {
    for (uint32_t s = 0; s < SOURCES; s++) {
        evaluate(self, s, kept_of(self, s));
    }
    for (uint32_t s = 0; s < SOURCES; s++) {
        add_sizes(self, s);
        const column *from[USED / 2] = {&kept_of(self, s)[KEPT_SCORE], &self->signal[1U - s],
                                        &kept_of(self, 1U - s)[KEPT_CLEAN]};
        for (uint32_t k = 0; k < USED; k++) {
            const float mirror = (float)(k % 2U);
            pyharm_columns_map(&self->scratch[k], from[k / 2U], cx(1.0F - mirror, 0.0F),
                               cx(mirror, 0.0F));
        }
        pyharm_columns_add_gram(self->now.sums.precision[s].gram, self->scratch, USED);
    }
}

static spread spread_at(const attempt *self, uint32_t s, uint32_t k) {
    const pyharm_complex *gram = self->now.sums.precision[s].gram;
    const float mean = 1.0F / (float)self->found.changes;
    const spread found = {mean * gram_power(gram, k), cx_scale(gram_at(gram, k, k + 1U), mean)};
    return found;
}

/* The variance of a coefficient per sample, if its curvature determines it. */
static float variance_of(curvature form) {
    return form.round > cx_abs(form.oblong) ? curvature_inverse(form).round : float_infinity();
}

/* The curvatures assume that a source is no larger when the other is large. */
static float inflation(const attempt *self, uint32_t s) {
    const float other = spread_at(self, s, OTHER).power;
    const float scatter = self->now.sums.precision[s].joint_power /
                          (other * gram_power(self->now.sums.precision[s].gram, SCORE));
    const float grip =
        self->now.sums.precision[s].joint_slope / (other * self->now.sums.precision[s].slope);
    return grip > 0.0F ? float_clamp(scatter / (grip * grip), 1.0F, MOST_INFLATION)
                       : MOST_INFLATION;
}

/* The correlation of the two sources' sizes, beyond chance. */
static float dependence(const attempt *self) {
    const float changes = (float)self->found.changes;
    float means = 1.0F / changes;
    float variances = 1.0F;
    for (uint32_t s = 0; s < SOURCES; s++) {
        const float calm = self->now.sums.precision[s].calm;
        means *= calm;
        variances *= self->now.sums.precision[s].calm_squared - calm * calm / changes;
    }
    const float correlation =
        (self->now.sums.precision[0].joint_calm - means) / float_sqrt(variances);
    return float_max(correlation - CHANCE_CORRELATION / float_sqrt(changes), 0.0F);
}

/* The z in V + z I of source s plus a * the other. */
static pyharm_complex impedance(const attempt *self, uint32_t s, pyharm_complex a) {
    const pyharm_complex *own = &self->sources[s].weights[PREDICTORS];
    const pyharm_complex *other = &self->sources[1U - s].weights[PREDICTORS];
    const pyharm_complex ratio = cx_div(cx_add(own[CURRENT], cx_mul(a, other[CURRENT])),
                                        cx_add(own[VOLTAGE], cx_mul(a, other[VOLTAGE])));
    return cx_add(self->line.z,
                  cx_scale(ratio, float_sqrt(self->line.residual / self->line.current)));
}

/* |dz / da| squared, for that impedance at a = 0. */
static float sensitivity(const attempt *self, uint32_t s) {
    const pyharm_complex *own = &self->sources[s].weights[PREDICTORS];
    const pyharm_complex *other = &self->sources[1U - s].weights[PREDICTORS];
    const pyharm_complex determinant =
        cx_sub(cx_mul(own[VOLTAGE], other[CURRENT]), cx_mul(own[CURRENT], other[VOLTAGE]));
    const float pivot = cx_norm(own[VOLTAGE]);
    return cx_norm(determinant) / (pivot * pivot) * (self->line.residual / self->line.current);
}

static void conclude(attempt *self, uint32_t s) {
    source *own = &self->sources[s];
    const float changes = (float)self->found.changes;
    const float honest = changes / (changes + OVERFIT_SAMPLES);
    const spread score = spread_at(self, s, SCORE);
    const spread other = spread_at(self, s, OTHER);
    const float to_impedance = sensitivity(self, s);
    const float to_variance = to_impedance * inflation(self, s) / changes;

    const curvature form = curvature_of(score, other, honest);
    const curvature other_form =
        curvature_of(spread_at(self, 1U - s, SCORE), spread_at(self, 1U - s, OTHER), honest);
    own->z = impedance(self, s, cx(0.0F, 0.0F));
    own->variance = to_variance * variance_of(curvature_left(form, other_form));

    const spread clean = spread_at(self, s, OTHER_CLEAN);
    const float clean_share = clean.power / other.power;
    const float real_share = clean_share - (1.0F - honest) * (1.0F - clean_share);
    const curvature clean_form = curvature_of(score, clean, 1.0F);
    const pyharm_complex slope = gram_at(self->now.sums.precision[s].gram, SCORE, OTHER_CLEAN);
    own->z_despite_noise = own->z;
    own->variance_despite_noise = float_infinity();
    if (real_share > 0.01F && !self->found.quantised) {
        const pyharm_complex a = curvature_apply(curvature_inverse(clean_form), slope);
        own->z_despite_noise = impedance(self, s, cx_scale(a, -1.0F / changes));
        own->variance_despite_noise =
            to_variance * variance_of(clean_form) * clean_share / (real_share * honest);
    }

    /* The Gaussian part of this source is at most the inverse of its information. Were it all
     * noise of the current sensor, it would shrink z by its share of the other source. */
    const float gaussian_part = to_impedance / (score.power * other.power);
    own->noise_bias = gaussian_part / cx_abs(own->z);
    own->dependence_bias = DEPENDENCE_WEIGHT * dependence(self) * float_sqrt(gaussian_part);
}

pass pyharm_precision_end(attempt *self) {
    self->separated = true;
    for (uint32_t s = 0; s < SOURCES; s++) {
        conclude(self, s);
        const source *own = &self->sources[s];
        self->separated &=
            pyharm_complex_is_finite(own->z) && pyharm_complex_is_finite(own->z_despite_noise);
    }
    return PASS_DONE;
}
