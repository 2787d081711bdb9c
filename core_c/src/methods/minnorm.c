#include "pyharm/minnorm.h"

#include "common/complex_math.h"
#include "methods/call.h"
#include "methods/tridiagonal.h"

#define MIN_WINDOW (PYHARM_METHOD_MIN_SAMPLES + 1)

void pyharm_minnorm_defaults(pyharm_minnorm_options *options) {
    options->weight = 1.0F;
    options->window = 200;
    options->step = 0;
}

static uint32_t window_length(uint32_t count, const pyharm_minnorm_options *options) {
    return options->window == 0 || options->window > count ? count : options->window;
}

static uint32_t window_step(const pyharm_minnorm_options *options) {
    return options->step != 0 ? options->step : options->window;
}

uint32_t pyharm_minnorm_windows(uint32_t count, const pyharm_minnorm_options *options) {
    if (!count_is_valid(count) || options == NULL ||
        !float_is_within(options->weight, 1e-12F, 1e12F) || options->step > options->window ||
        (options->window != 0 && options->window < MIN_WINDOW)) {
        return 0;
    }
    const uint32_t rest = count - window_length(count, options);
    return rest == 0 ? 1 : 2 + (rest - 1) / window_step(options);
}

size_t pyharm_minnorm_size(uint32_t count, const pyharm_minnorm_options *options) {
    if (pyharm_minnorm_windows(count, options) == 0) {
        return 0;
    }
    return ((size_t)window_length(count, options) + 1) * 2 * sizeof(pyharm_complex);
}

/* The mean over the subintervals that gave a value; failing any, the outcome that got furthest. */
static void include(pyharm_finding *whole, const pyharm_finding *part, pyharm_complex *total) {
    if (part->outcome == PYHARM_OUTCOME_FOUND) {
        if (whole->used++ == 0) {
            whole->fit.z_utility = part->fit.z_utility;
        }
        *total = cx_add(*total, cx_sub(part->fit.z_utility, whole->fit.z_utility));
    } else if (part->outcome > whole->outcome) {
        whole->outcome = part->outcome;
    }
}

static void solve_windows(const pyharm_series *series, const pyharm_minnorm_options *options,
                          pyharm_complex *workspace, pyharm_finding *finding,
                          const pyharm_minnorm_trace *trace) {
    const uint32_t length = window_length(series->count, options);
    const uint32_t last_start = series->count - length;
    const bool in_place = trace != NULL && last_start == 0;
    pyharm_complex *z = in_place ? trace->z_utility : workspace;
    pyharm_complex *background = in_place ? trace->background : workspace + length;
    pyharm_complex total = cx(0.0F, 0.0F);
    uint32_t done = 0; /* samples of the trace */
    for (uint32_t start = 0, index = 0; done < series->count; ++index) {
        const pyharm_series window = {series->v + start, series->i + start, length};
        pyharm_finding part;
        pyharm_call_clear(&part);
        pyharm_tridiagonal_solve(&window, float_sqrt(options->weight), z, background, &part);
        include(finding, &part, &total);

        const uint32_t step = window_step(options);
        const uint32_t next = last_start - start > step ? start + step : last_start;
        const uint32_t end = start == last_start ? series->count : (start + length + next) / 2;
        if (trace != NULL) {
            trace->window_z[index] = part.fit.z_utility;
            for (uint32_t n = done; n < end && !in_place; ++n) {
                trace->z_utility[n] = z[n - start];
                trace->background[n] = background[n - start];
            }
        }
        done = end;
        start = next;
    }
    if (finding->used > 0) {
        const pyharm_complex shift = cx_scale(total, 1.0F / (float)finding->used);
        pyharm_call_end(finding, cx_add(finding->fit.z_utility, shift), PYHARM_OUTCOME_FOUND);
    }
}

pyharm_status pyharm_minnorm(const pyharm_series *series, const pyharm_minnorm_options *options,
                             void *workspace, size_t workspace_size, pyharm_finding *finding,
                             const pyharm_minnorm_trace *trace) {
    if (trace != NULL &&
        (trace->z_utility == NULL || trace->background == NULL || trace->window_z == NULL)) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const size_t needed = pyharm_minnorm_size(count_of(series), options);
    const pyharm_status status =
        pyharm_call_begin(series, needed, workspace, workspace_size, finding);
    if (status == PYHARM_OK) {
        if (trace != NULL) {
            trace->window_z[0] = pyharm_absent(); /* an empty series has this one too */
        }
        solve_windows(series, options, workspace, finding, trace);
    }
    return status;
}
