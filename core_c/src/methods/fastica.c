#include "common/complex_math.h"
#include "methods/call.h"
#include "methods/sources.h"

#define TOLERANCE       1e-8F /* on the squared sine of the angle that a pass turns a row by */
#define MAX_CUSTOMER_CV 0.15F
#define QUARTERS        4U

/* Both forms use the contrast sqrt(SOFTNESS + |y|^2), which an outlier moves little. */
#define SOFTNESS 1.0F

void pyharm_fastica_defaults(pyharm_fastica_options *options) {
    options->form = PYHARM_FASTICA_COMPLEX;
    options->span = 10;
    options->max_iterations = 200;
}

size_t pyharm_fastica_size(uint32_t count, const pyharm_fastica_options *options) {
    const bool valid = count_is_valid(count) && options != NULL &&
                       options->form <= PYHARM_FASTICA_REAL && span_is_valid(options->span) &&
                       options->max_iterations > 0;
    return valid ? cloud_size(count) : 0;
}

/* Full steps can circle for ever on a short series, so later ones are shortened. */
static float damping(uint32_t pass) {
    return pass < 16 ? 1.0F : 16.0F / (float)(pass + 16);
}

/* The complex inner product y* x. */
static pyharm_complex inner(const pyharm_point *x, const pyharm_point *y) {
    return cx_add(cx_mul_conj(x->part[0], y->part[0]), cx_mul_conj(x->part[1], y->part[1]));
}

/* The fixed-point update of the row w that gives the source y = w* x:
 *     E{g conj(y) x} - E{g + g' |y|^2} w - E{g' conj(y)^2} E{y x}.
 * The last term is Novey and Adali's, without which sources that are not circular repel it. */
static void complex_update(const pyharm_cloud *cloud, const pyharm_point *w, pyharm_point *update) {
    pyharm_point pseudo = {{0.0F, 0.0F, 0.0F, 0.0F}};
    *update = pseudo;
    float curvature = 0.0F;
    pyharm_complex twist = cx(0.0F, 0.0F);
    for (uint32_t n = 0; n < cloud->count; ++n) {
        const pyharm_point *x = &cloud->points[n];
        const pyharm_complex y = inner(x, w);
        const float g = 1.0F / float_sqrt(SOFTNESS + cx_norm(y));
        const float g_slope = -0.5F * g * g * g;
        pyharm_point_add_complex(update, cx_scale(cx_conj(y), g), x);
        pyharm_point_add_complex(&pseudo, y, x);
        curvature += g + g_slope * cx_norm(y);
        twist = cx_add(twist, cx_scale(cx_mul(y, y), g_slope));
    }
    pyharm_point_add(update, -curvature, w);
    pyharm_point_add_complex(update, cx_scale(cx_conj(twist), -1.0F / (float)cloud->count),
                             &pseudo);
}

/* Symmetric FastICA. The cloud is white, so the rows are also the columns of the mixing. */
static bool separate_complex(const pyharm_cloud *cloud, uint32_t passes, pyharm_point rows[2]) {
    const pyharm_point start = {{1.0F, 0.0F, 0.0F, 0.0F}};
    rows[0] = start;
    pyharm_point_perpendicular(&rows[0], &rows[1]);
    for (uint32_t pass = 0; pass < passes; ++pass) {
        /* Each update asks for a turn of the pair; they count by their length along the old row. */
        pyharm_complex turn = cx(0.0F, 0.0F);
        float total = 0.0F;
        for (int k = 0; k < 2; ++k) {
            pyharm_point update;
            complex_update(cloud, &rows[k], &update);
            const pyharm_complex along = inner(&update, &rows[k]);
            const float length = cx_abs(along);
            const pyharm_complex wish =
                cx_scale(cx_mul_conj(inner(&update, &rows[1 - k]), along), 1.0F / length);
            turn = cx_add(turn, k == 0 ? wish : cx_neg(cx_conj(wish)));
            total += length;
        }
        turn = cx_scale(turn, 1.0F / total);
        pyharm_point_add_complex(&rows[0], cx_scale(turn, damping(pass)), &rows[1]);
        pyharm_point_normalise(&rows[0]);
        pyharm_point_perpendicular(&rows[0], &rows[1]);
        if (cx_norm(turn) < TOLERANCE) {
            return true;
        }
    }
    return false;
}

/* inverse(covariance) E{g(y) x} - E{g'(y)} w, for y = w . x, turned to point along w. */
static void real_update(const pyharm_cloud *cloud, const pyharm_point whitener[AXES],
                        pyharm_point *w, float step) {
    pyharm_point pull = {{0.0F, 0.0F, 0.0F, 0.0F}};
    float curvature = 0.0F;
    for (uint32_t n = 0; n < cloud->count; ++n) {
        const float y = pyharm_point_dot(w, &cloud->points[n]);
        const float g = 1.0F / float_sqrt(SOFTNESS + y * y);
        pyharm_point_add(&pull, g * y, &cloud->points[n]);
        curvature += SOFTNESS * g * g * g;
    }
    const float along = pyharm_point_dot(w, &pull);
    const float gain = step / (along - curvature);
    pyharm_point_scale(w, 1.0F - gain * along);
    for (int k = 0; k < AXES; ++k) {
        pyharm_point_add(w, gain * pyharm_point_dot(&whitener[k], &pull), &whitener[k]);
    }
}

/* FastICA by deflation on the four real channels. */
static bool separate_real(const pyharm_cloud *cloud, uint32_t passes, pyharm_point columns[AXES]) {
    pyharm_moments moments;
    pyharm_point whitener[AXES];
    pyharm_point rows[AXES];
    pyharm_cloud_moments(cloud, &moments);
    pyharm_moments_basis(&moments, whitener);
    bool converged = true;
    for (int k = 0; k < AXES; ++k) {
        rows[k] = whitener[k];
        pyharm_moments_orthonormalise(&moments, rows, k);
        bool settled = pyharm_point_dot(&rows[k], &rows[k]) == 0.0F; /* fewer than four sources */
        for (uint32_t pass = 0; pass < passes && !settled; ++pass) {
            pyharm_point moved = rows[k];
            real_update(cloud, whitener, &rows[k], damping(pass));
            pyharm_moments_orthonormalise(&moments, rows, k);
            pyharm_point_add(&moved, -1.0F, &rows[k]);
            pyharm_point_map(moments.product, &moved, &columns[k]);
            settled = pyharm_point_dot(&moved, &columns[k]) < TOLERANCE;
        }
        converged = converged && settled;
        pyharm_point_map(moments.product, &rows[k], &columns[k]);
    }
    return converged;
}

static bool separate(const pyharm_cloud *cloud, const pyharm_fastica_options *options,
                     pyharm_sources *sources) {
    pyharm_point columns[AXES];
    const bool real = options->form == PYHARM_FASTICA_REAL;
    const bool converged = real ? separate_real(cloud, options->max_iterations, columns)
                                : separate_complex(cloud, options->max_iterations, columns);
    pyharm_sources_assign(cloud, columns, real ? AXES : 2, sources);
    return converged;
}

/* The standard error of the customer's impedance over its size, from how far the quarters of the
 * series stray from it. This uses up the cloud. */
static float customer_cv(const pyharm_cloud *cloud, const pyharm_fastica_options *options,
                         pyharm_complex z_customer) {
    float squares = 0.0F;
    for (uint32_t k = 0; k < QUARTERS; ++k) {
        pyharm_cloud quarter = *cloud;
        quarter.count /= QUARTERS;
        quarter.points += k * quarter.count;
        if (quarter.count < PYHARM_METHOD_MIN_SAMPLES || !pyharm_cloud_whiten(&quarter)) {
            return float_nan();
        }
        pyharm_sources sources;
        (void)separate(&quarter, options, &sources);
        squares += cx_norm(cx_sub(sources.fit.z_customer, z_customer));
    }
    return float_sqrt(squares / (QUARTERS * (QUARTERS - 1) * cx_norm(z_customer)));
}

pyharm_status pyharm_fastica(const pyharm_series *series, const pyharm_fastica_options *options,
                             void *workspace, size_t workspace_size, pyharm_finding *finding) {
    const size_t needed = pyharm_fastica_size(count_of(series), options);
    const pyharm_status status =
        pyharm_call_begin(series, needed, workspace, workspace_size, finding);
    pyharm_cloud cloud;
    if (status != PYHARM_OK ||
        !pyharm_cloud_load(&cloud, series, options->span, workspace, finding)) {
        return status;
    }
    if (pyharm_cloud_is_line(&cloud)) {
        pyharm_call_end(finding, cloud.z, PYHARM_OUTCOME_FOUND);
        return PYHARM_OK;
    }
    pyharm_sources sources;
    const bool converged = separate(&cloud, options, &sources);
    pyharm_call_end(finding, sources.fit.z_utility,
                    converged ? PYHARM_OUTCOME_FOUND : PYHARM_OUTCOME_NOT_CONVERGED);
    const pyharm_complex z_customer = sources.fit.z_customer;
    pyharm_sources_offer_customer(finding, z_customer, customer_cv(&cloud, options, z_customer),
                                  MAX_CUSTOMER_CV);
    return PYHARM_OK;
}
