#include "doubts.h"

#include "common/complex_math.h"

#define RELIABLE_RADIUS  0.15F /* as a share of the impedance */
#define WIRING_TOLERANCE 0.2F  /* the sine of the angle by which Z1 may leave the first quadrant */
#define HANN_LEAKAGE     0.3F  /* of a step, into the next bin; it falls with the distance */
#define ONLY_FLASHES     0.7F  /* the share of the changes that the next window undoes */
#define LEAKED_SHARE     0.1F
#define LEAKAGE_BIAS     0.4F

void steps_add(steps_t *steps, pyharm_complex load_step, pyharm_complex current, uint32_t window) {
    const float kept = 1.0F - 1.0F / (float)window;
    const pyharm_complex step = cx_sub(current, steps->last);
    const steps_t next = {
        current,
        cx_add(cx_scale(steps->direct, kept), cx_mul_conj(load_step, step)),
        cx_add(cx_scale(steps->mirrored, kept), cx_mul(load_step, step)),
        kept * steps->power + cx_norm(step),
    };
    steps->last = current;
    if (pyharm_is_finite(cx_norm(next.direct) + cx_norm(next.mirrored) + next.power)) {
        *steps = next;
    }
}

float steps_leakage(const steps_t *steps, float bins) {
    return steps->power * (HANN_LEAKAGE * HANN_LEAKAGE) / (bins * bins);
}

pyharm_estimate rejected_estimate(uint8_t cause) {
    return (pyharm_estimate){
        .z_utility = pyharm_absent(),
        .z_customer = pyharm_absent(),
        .radius = float_infinity(),
        .customer_radius = float_infinity(),
        .verdict = PYHARM_REJECTED,
        .cause = cause,
    };
}

/* The cause applies if the wider radius costs the verdict. */
static void widen(pyharm_estimate *estimate, float extra, uint8_t cause) {
    estimate->radius += pyharm_is_finite(extra) ? extra : 0.0F;
    if (estimate->verdict == PYHARM_RELIABLE &&
        estimate->radius > RELIABLE_RADIUS * cx_abs(estimate->z_utility)) {
        estimate->verdict = PYHARM_UNCERTAIN;
        estimate->cause = cause;
    }
}

/* A grid is resistive and inductive at the fundamental, so wrong wiring shows plainly there. */
static void doubt_wiring(pyharm_estimate *estimate, const pyharm_reference_impedance *z1) {
    const float least = -z1->radius - WIRING_TOLERANCE * cx_abs(z1->impedance);
    if (estimate->cause == PYHARM_CAUSE_NO_SIGNAL ||
        estimate->cause == PYHARM_CAUSE_TOO_FEW_SAMPLES) {
        return;
    }
    if (z1->reversed) {
        *estimate = rejected_estimate(PYHARM_CAUSE_SENSOR_REVERSED);
    } else if (float_min(z1->impedance.re, z1->impedance.im) < least) {
        *estimate = rejected_estimate(CAUSE_PHASES_MISMATCHED);
    }
}

/* An order that holds nothing but the flashes of other orders' steps takes on some of their
 * impedance. A flash is undone by the next change, whereas a step of the order's own stays. */
static bool is_only_leakage(const evidence_t *evidence) {
    const pyharm_complex *i = evidence->series.i;
    pyharm_complex before = cx(0.0F, 0.0F);
    float power = 0.0F;
    float undone = 0.0F;
    for (uint32_t n = 1; n < evidence->series.count; n++) {
        const pyharm_complex step = cx_sub(i[n], i[n - 1]);
        if (pyharm_complex_is_finite(step)) {
            power += cx_norm(step);
            undone -= 2.0F * cx_mul_conj(step, before).re;
            before = step;
        }
    }
    return undone >= ONLY_FLASHES * power &&
           evidence->leaked >= LEAKED_SHARE * evidence->steps->power;
}

static float mean_background(const pyharm_series *series, pyharm_complex z) {
    pyharm_complex sum = cx(0.0F, 0.0F);
    uint32_t count = 0;
    for (uint32_t n = 0; n < series->count; n++) {
        if (pyharm_series_has(series, n)) {
            sum = cx_add(sum, cx_add(series->v[n], cx_mul(z, series->i[n])));
            count++;
        }
    }
    return count > 0 ? cx_abs(sum) / (float)count : 0.0F;
}

/* An error in Z1 turns the background with each load step, by the order times as much. The bias is
 * the part of that turning which goes in step with this order's current. */
static float reference_bias(const evidence_t *evidence, pyharm_complex z) {
    const steps_t *steps = evidence->steps;
    const float order = (float)evidence->order;
    /* Where nothing is known of Z1, this order's impedance gives its rough size. */
    const float doubt = reference_doubt(evidence->reference, cx_abs(z) / float_sqrt(order));
    const float together = 0.5F * (cx_abs(steps->direct) + cx_abs(steps->mirrored));
    return order * mean_background(&evidence->series, z) * doubt * (together / steps->power);
}

void doubt_estimate(pyharm_estimate *estimate, const evidence_t *evidence) {
    doubt_wiring(estimate, &evidence->reference->z1);
    if (estimate->verdict == PYHARM_REJECTED) {
        return;
    }
    const float size = cx_abs(estimate->z_utility);
    widen(estimate, is_only_leakage(evidence) ? LEAKAGE_BIAS * size : 0.0F, CAUSE_LEAKAGE);
    widen(estimate, reference_bias(evidence, estimate->z_utility), CAUSE_PHASE_REFERENCE);
    widen(estimate, evidence->sensor_radius * size, CAUSE_NOT_CALIBRATED);
}
