#include "pyharm/cauchy.h"

#include "common/complex_math.h"
#include "common/elementary.h"
#include "methods/call.h"
#include "methods/mixture.h"
#include "methods/robust.h"

/* The mixture is grown on at most this many points, and then finished on all. */
#define GROWTH_POINTS    8192U
#define FINISHING_PASSES 12U

/* Weight, impedance, centre and scatter. */
#define PARAMETERS_PER_COMPONENT 8.0F

typedef struct {
    pyharm_moments moments[PYHARM_CAUCHY_MAX_COMPONENTS];
    pyharm_mixture_fit fits[2]; /* the best so far, and a trial with one more component */
} cauchy_state;

void pyharm_cauchy_defaults(pyharm_cauchy_options *options) {
    options->components = 1;
    options->max_iterations = 300;
}

size_t pyharm_cauchy_size(uint32_t count, const pyharm_cauchy_options *options) {
    const bool valid = count_is_valid(count) && options != NULL &&
                       options->components <= PYHARM_CAUCHY_MAX_COMPONENTS &&
                       options->max_iterations > 0;
    return valid ? sizeof(cauchy_state) + robust_size(count) : 0;
}

/* Copies the mixture, with its heaviest component parted into a narrow and a wide one. */
static void split(const pyharm_cauchy_mixture *from, pyharm_cauchy_mixture *to) {
    pyharm_cauchy_component *narrow = to->components;
    for (uint32_t k = 0; k < from->count; ++k) {
        to->components[k] = from->components[k];
        narrow = to->components[k].weight > narrow->weight ? &to->components[k] : narrow;
    }
    to->count = from->count + 1;
    pyharm_cauchy_component *wide = &to->components[from->count];
    narrow->weight *= 0.5F;
    *wide = *narrow;
    const pyharm_complex apart =
        cx_scale(cx(narrow->scatter[0], narrow->scatter[1]), 0.5F / float_sqrt(narrow->scatter[0]));
    narrow->centre = cx_sub(narrow->centre, apart);
    wide->centre = cx_add(wide->centre, apart);
    for (int k = 0; k < 3; ++k) {
        narrow->scatter[k] *= 0.5F;
        wide->scatter[k] *= 2.0F;
    }
}

static pyharm_mixture_fit *grow(const pyharm_cloud *cloud, const pyharm_robust_line *line,
                                const pyharm_cauchy_options *options, cauchy_state *state) {
    pyharm_mixture_task task = {cloud, state->moments, cloud->count / GROWTH_POINTS + 1,
                                options->max_iterations, 1e-16F};
    pyharm_mixture_fit *best = &state->fits[0];
    pyharm_mixture_fit *trial = &state->fits[1];
    pyharm_cauchy_component *first = best->mixture.components;
    best->mixture.count = 1;
    first->weight = 1.0F;
    first->z_utility = line->slope;
    first->centre = cx(0.0F, 0.0F);
    first->scatter[0] = first->scatter[2] = line->median_power + task.least_scatter;
    first->scatter[1] = 0.0F;
    pyharm_mixture_improve(&task, best);

    const bool choose = options->components == 0;
    const uint32_t most = choose ? PYHARM_CAUCHY_MAX_COMPONENTS : options->components;
    const float points = (float)cloud->count / (float)task.stride;
    const float penalty = 0.5F * PARAMETERS_PER_COMPONENT * pyharm_log(points) / points;
    while (best->mixture.count < most) {
        if (best->mixture.count == 1) {
            const float *scatter = best->mixture.components[0].scatter;
            task.least_scatter += 1e-4F * (scatter[0] + scatter[2]);
        }
        split(&best->mixture, &trial->mixture);
        pyharm_mixture_improve(&task, trial);
        if (trial->mixture.count <= best->mixture.count ||
            !pyharm_is_finite(trial->mixture.components[0].weight) ||
            (choose && trial->log_likelihood - best->log_likelihood < penalty)) {
            break;
        }
        pyharm_mixture_fit *beaten = best;
        best = trial;
        trial = beaten;
    }
    if (task.stride > 1) {
        const bool converged = best->converged;
        task.stride = 1;
        task.max_iterations = FINISHING_PASSES;
        pyharm_mixture_improve(&task, best);
        best->converged = best->converged || converged;
    }
    return best;
}

pyharm_status pyharm_cauchy(const pyharm_series *series, const pyharm_cauchy_options *options,
                            void *workspace, size_t workspace_size, pyharm_finding *finding,
                            pyharm_cauchy_mixture *mixture) {
    const size_t needed = pyharm_cauchy_size(count_of(series), options);
    const pyharm_status status =
        pyharm_call_begin(series, needed, workspace, workspace_size, finding);
    if (status != PYHARM_OK) {
        return status;
    }
    cauchy_state *state = workspace;
    pyharm_cloud cloud;
    if (mixture != NULL) {
        mixture->count = 0;
    }
    pyharm_robust_line line;
    if (!pyharm_robust_fit(&cloud, series, (pyharm_point *)(state + 1), &line, finding)) {
        return PYHARM_OK;
    }

    const pyharm_mixture_fit *fit = grow(&cloud, &line, options, state);
    pyharm_complex slope = cx(0.0F, 0.0F);
    float weight = 0.0F;
    for (uint32_t k = 0; k < fit->mixture.count; ++k) {
        const pyharm_cauchy_component *component = &fit->mixture.components[k];
        slope = cx_add(slope, cx_scale(component->z_utility, component->weight));
        weight += component->weight;
    }
    pyharm_call_end(finding, pyharm_cloud_impedance(&cloud, cx_scale(slope, 1.0F / weight)),
                    fit->converged ? PYHARM_OUTCOME_FOUND : PYHARM_OUTCOME_NOT_CONVERGED);
    if (mixture != NULL && finding->outcome != PYHARM_OUTCOME_DEGENERATE) {
        const float volts = cloud.unit[1];
        for (; mixture->count < fit->mixture.count; ++mixture->count) {
            const pyharm_cauchy_component *from = &fit->mixture.components[mixture->count];
            pyharm_cauchy_component *to = &mixture->components[mixture->count];
            to->weight = from->weight / weight;
            to->z_utility = pyharm_cloud_impedance(&cloud, from->z_utility);
            to->centre = cx_scale(from->centre, volts);
            for (int k = 0; k < 3; ++k) {
                to->scatter[k] = from->scatter[k] * volts * volts;
            }
        }
    }
    return PYHARM_OK;
}
