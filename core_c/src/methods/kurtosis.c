#include "methods/kurtosis.h"

#include "common/complex_math.h"
#include "methods/quartic.h"
#include "methods/sources.h"

#define ROOT_TWO       1.41421356F
#define ROOT_HALF      0.70710678F
#define MAX_ITERATIONS 100
#define TOLERANCE      1e-7F /* on the squared sine of the angle that a step turns the row by */

/* With h = powers(w, w), a contrast is h' product h / (sum . h)^2. */
typedef pyharm_moments contrast;

/* The Hermitian matrix (x y* + y x*) / 2 as four numbers, scaled to keep dot products. */
static void powers(const pyharm_point *x, const pyharm_point *y, pyharm_point *h) {
    h->axis[0] = cx_mul_conj(x->part[0], y->part[0]).re;
    h->axis[1] = cx_mul_conj(x->part[1], y->part[1]).re;
    h->part[1] =
        cx_scale(cx_add(cx_mul_conj(x->part[0], y->part[1]), cx_mul_conj(y->part[0], x->part[1])),
                 ROOT_HALF);
}

void pyharm_kurtosis_clear(pyharm_kurtosis_sums *sums) {
    pyharm_moments_clear(&sums->powers);
    sums->pseudo[0] = sums->pseudo[1] = sums->pseudo[2] = cx(0.0F, 0.0F);
}

void pyharm_kurtosis_add(pyharm_kurtosis_sums *sums, const pyharm_point *x) {
    pyharm_point h;
    powers(x, x, &h);
    pyharm_moments_include(&sums->powers, &h, 1.0F);
    for (int k = 0; k < 3; ++k) {
        sums->pseudo[k] = cx_add(sums->pseudo[k], cx_mul(x->part[k / 2], x->part[(k + 1) / 2]));
    }
}

void pyharm_kurtosis_merge(pyharm_kurtosis_sums *sums, const pyharm_kurtosis_sums *more) {
    for (int k = 0; k < AXES; ++k) {
        pyharm_point_add(&sums->powers.product[k], 1.0F, &more->powers.product[k]);
    }
    pyharm_point_add(&sums->powers.sum, 1.0F, &more->powers.sum);
    sums->powers.weight += more->powers.weight;
    for (int k = 0; k < 3; ++k) {
        sums->pseudo[k] = cx_add(sums->pseudo[k], more->pseudo[k]);
    }
}

/* Turns the moments into the contrast E|y|^4 - 2 (E|y|^2)^2 - |E y^2|^2. */
static void form_kurtosis(pyharm_kurtosis_sums *sums) {
    const pyharm_complex *c = sums->pseudo;
    const pyharm_complex upper = cx_scale(cx_mul_conj(c[0], c[1]), ROOT_TWO);
    const pyharm_complex lower = cx_scale(cx_mul_conj(c[1], c[2]), ROOT_TWO);
    const pyharm_complex corner = cx_mul_conj(c[0], c[2]);
    const float cross = 2.0F * cx_norm(c[1]);
    const pyharm_point improper[AXES] = {{{cx_norm(c[0]), cross, upper.re, upper.im}},
                                         {{cross, cx_norm(c[2]), lower.re, lower.im}},
                                         {{upper.re, lower.re, corner.re, corner.im}},
                                         {{upper.im, lower.im, corner.im, -corner.re}}};
    contrast *form = &sums->powers;
    pyharm_moments_average(form, false);
    for (int k = 0; k < AXES; ++k) {
        pyharm_point_add(&form->product[k], -2.0F * form->sum.axis[k], &form->sum);
        pyharm_point_add(&form->product[k], -1.0F / (form->weight * form->weight), &improper[k]);
    }
}

/* The contrast along u + t v is top(t) / bottom(t)^2. */
typedef struct {
    float top[5];
    float bottom[3];
} line_contrast;

static void restrict_to_line(const contrast *form, const pyharm_point *u, const pyharm_point *v,
                             line_contrast *line) {
    pyharm_point h[3];
    powers(u, u, &h[0]);
    powers(u, v, &h[1]);
    powers(v, v, &h[2]);
    pyharm_point_scale(&h[1], 2.0F);
    line->top[0] = line->top[1] = 0.0F;
    for (int j = 0; j < 3; ++j) {
        pyharm_point image;
        pyharm_point_map(form->product, &h[j], &image);
        line->bottom[j] = pyharm_point_dot(&form->sum, &h[j]);
        line->top[j + 2] = 0.0F;
        for (int k = 0; k < 3; ++k) {
            line->top[j + k] += pyharm_point_dot(&h[k], &image);
        }
    }
}

/* The t at which the contrast is largest in size: a root of top' bottom - 2 top bottom'. */
static float optimal_step(const line_contrast *line) {
    float slope[7]; /* by degree, from -1 to 5; the two ends are zero */
    for (int degree = 0; degree < 7; ++degree) {
        slope[degree] = 0.0F;
        for (int k = 0; k < 3; ++k) {
            const int j = degree - k;
            slope[degree] +=
                j >= 0 && j < 5 ? (float)(j - 2 * k) * line->top[j] * line->bottom[k] : 0.0F;
        }
    }
    float roots[4];
    pyharm_quartic_roots(slope + 1, roots);
    float best = float_nan();
    float largest = 0.0F;
    for (int k = 0; k < 4; ++k) {
        const float t = roots[k];
        const float bottom = line->bottom[0] + t * (line->bottom[1] + t * line->bottom[2]);
        const float size = float_abs(quartic_at(line->top, t)) / (bottom * bottom);
        if (pyharm_is_finite(size) && size > largest) {
            largest = size;
            best = t;
        }
    }
    return best;
}

/* The contrast at w, and its gradient with respect to the powers of w but for a factor. */
static float evaluate(const contrast *form, const pyharm_point *w, pyharm_point *gradient) {
    pyharm_point h;
    powers(w, w, &h);
    pyharm_point_map(form->product, &h, gradient);
    const float power = pyharm_point_dot(&form->sum, &h);
    const float ratio = pyharm_point_dot(gradient, &h) / power;
    pyharm_point_add(gradient, -ratio, &form->sum);
    return ratio / power;
}

/* The product of x and the Hermitian matrix whose four numbers are h. */
static void apply(const pyharm_point *h, const pyharm_point *x, pyharm_point *image) {
    const pyharm_complex corner = cx_scale(h->part[1], ROOT_HALF);
    image->part[0] = cx_add(cx_scale(x->part[0], h->axis[0]), cx_mul(x->part[1], corner));
    image->part[1] = cx_add(cx_scale(x->part[1], h->axis[1]), cx_mul_conj(x->part[0], corner));
}

/* Exact line searches along the gradient, which is orthogonal to the unit vector w. */
static bool climb(const contrast *form, pyharm_point *w) {
    for (int pass = 0; pass < MAX_ITERATIONS; ++pass) {
        pyharm_point gradient;
        pyharm_point v;
        (void)evaluate(form, w, &gradient);
        apply(&gradient, w, &v);
        if (pyharm_point_dot(&v, &v) < 1e-12F) {
            return true;
        }
        pyharm_point_normalise(&v);

        /* The other source lies at right angles, so on w + t v one root would run off to infinity.
         * The same line is therefore taken from axes that are turned away from both. */
        pyharm_point u = *w;
        pyharm_point_add(&u, -0.4F, &v);
        pyharm_point_add(&v, 0.4F, w);
        line_contrast line;
        restrict_to_line(form, &u, &v, &line);
        const float t = optimal_step(&line);
        if (!pyharm_is_finite(t)) {
            return false;
        }
        pyharm_point_add(&u, t, &v);
        pyharm_point_normalise(&u);
        *w = u;
        if ((t - 0.4F) * (t - 0.4F) < TOLERANCE) {
            return true;
        }
    }
    return false;
}

/* Adds the kurtosis of the source that is uncorrelated with w's, each weighted by its own. That
 * source has the powers (sum . h) inverse - h, where `inverse` inverts the covariance. */
static void add_partner(contrast *form, const pyharm_point *w, float determinant) {
    const pyharm_point *mean = &form->sum;
    pyharm_point inverse = {{mean->axis[1], mean->axis[0], -mean->axis[2], -mean->axis[3]}};
    pyharm_point_scale(&inverse, 1.0F / determinant);
    pyharm_point image;
    pyharm_point partner;
    apply(mean, w, &image);
    pyharm_point_perpendicular(&image, &partner);
    const float first = evaluate(form, w, &image);
    const float second = evaluate(form, &partner, &image);

    pyharm_point_map(form->product, &inverse, &image);
    pyharm_point_add(&image, -0.5F * pyharm_point_dot(&inverse, &image), mean);
    for (int k = 0; k < AXES; ++k) {
        pyharm_point_scale(&form->product[k], first + second);
        pyharm_point_add(&form->product[k], -second * mean->axis[k], &image);
        pyharm_point_add(&form->product[k], -second * image.axis[k], mean);
    }
}

bool pyharm_kurtosis_separate(pyharm_kurtosis_sums *sums, bool refine, pyharm_point columns[2]) {
    form_kurtosis(sums);
    contrast *form = &sums->powers;
    const pyharm_point *covariance = &form->sum;
    const float determinant =
        covariance->axis[0] * covariance->axis[1] - 0.5F * cx_norm(covariance->part[1]);
    pyharm_point w = {{1.0F, 0.0F, 0.0F, 0.0F}};
    bool converged = climb(form, &w);
    if (refine) {
        add_partner(form, &w, determinant);
        converged = climb(form, &w);
    }

    /* Deflation: the first column regresses x on the source, and w is blind to the second. */
    apply(covariance, &w, &columns[0]);
    const float power = pyharm_point_dot(&w, &columns[0]);
    pyharm_point_scale(&columns[0], 1.0F / float_sqrt(power));
    pyharm_point_perpendicular(&w, &columns[1]);
    pyharm_point_scale(&columns[1], float_sqrt(determinant / power));
    return converged;
}
