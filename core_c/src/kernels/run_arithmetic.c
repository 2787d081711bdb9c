/* The ground that everything else stands on. */
#include "kernels/kernel_call.h"

#include <float.h>

#include "common/complex_math.h"
#include "common/elementary.h"

/* What the compiler admits to. */
#ifdef __FAST_MATH__
#define ADMITS_FAST_MATH 1U
#else
#define ADMITS_FAST_MATH 0U
#endif
#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#define ADMITS_FINITE_MATH 2U
#else
#define ADMITS_FINITE_MATH 0U
#endif

typedef struct {
    uint32_t admitted;
    float multiply_add, cancelled, third, quotient, root;
    uint32_t finite;
} probes;

/* Each expression is one that some compiler flag rewrites. The host knows the right results. */
void pyharm_run_arithmetic(kernel_call *call) {
    const uint32_t *count = call->parameters;
    const float *x = pyharm_kernel_input(call, *count, 3 * sizeof(float));
    probes *out = pyharm_kernel_output(call, *count, sizeof *out);
    for (uint32_t n = 0; out != NULL && n < *count; n++, x += 3) {
        out[n].admitted = ADMITS_FAST_MATH | ADMITS_FINITE_MATH;
        out[n].multiply_add = x[0] * x[1] + x[2];
        out[n].cancelled = (x[0] + x[1]) - x[0];
        out[n].third = x[0] / 3.0F;
        out[n].quotient = x[0] / x[1];
        out[n].root = float_sqrt(x[1]);
        out[n].finite = pyharm_is_finite(x[0]);
    }
}

void pyharm_run_elementary(kernel_call *call) {
    const uint32_t *count = call->parameters;
    const pyharm_complex *z = pyharm_kernel_input(call, *count, sizeof *z);
    struct {
        pyharm_complex cis;
        float angle, log, exp;
    } *out = pyharm_kernel_output(call, *count, sizeof *out);
    for (uint32_t n = 0; out != NULL && n < *count; n++) {
        if (!pyharm_kernel_check(call, pyharm_complex_is_finite(z[n]) ? PYHARM_OK
                                                                      : PYHARM_ERROR_ARGUMENT)) {
            return;
        }
        out[n].cis = pyharm_cis(z[n].re);
        out[n].angle = pyharm_angle(z[n]);
        out[n].log = pyharm_log(float_abs(z[n].re));
        out[n].exp = pyharm_exp(z[n].im);
    }
}
