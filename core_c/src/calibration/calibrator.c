#include "pyharm/calibration.h"

#include "common/complex_math.h"
#include "common/within.h"

#define LARGEST_POWER  1e24F
#define SMALLEST_POWER 1e-24F
#define FEWEST_WINDOWS 8.0F
/* Weaker orders may be no more than leakage from the fundamental. Both sensors show that alike, so
 * it would pass as a calibration, but with the fundamental's correction. */
#define WEAKEST_LEVEL 1e-4F
/* The 95 % radius of a complex Gaussian is sqrt(3) times its RMS value; this allows for few data.
 */
#define RADIUS_SQUARED_PER_VARIANCE 4.0F

typedef struct pyharm_calibrator_order order_state;

pyharm_calibrator_config pyharm_calibrator_defaults(void) {
    const pyharm_calibrator_config config = {.forgetting = 1.0F, .tolerance = 0.01F};
    return config;
}

pyharm_status pyharm_calibrator_init(pyharm_calibrator *calibrator,
                                     const pyharm_calibrator_config *config) {
    if (calibrator == NULL || config == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    if (!float_within(config->forgetting, 0.9F, 1.0F) ||
        !float_within(config->tolerance, 0.0F, 1.0F)) {
        return PYHARM_ERROR_CONFIG;
    }
    calibrator->config = *config;
    for (uint32_t index = 0; index < PYHARM_MAX_ORDER; index++) {
        order_state *state = &calibrator->orders[index];
        state->correction = state->lag = cx(0.0F, 0.0F);
        state->power = state->residual = state->windows = state->frequency = 0.0F;
    }
    return PYHARM_OK;
}

static void learn(order_state *state, float forgetting, float fundamental, pyharm_complex sensor,
                  pyharm_complex wanted) {
    const float power = cx_norm(sensor);
    const float kept = forgetting * state->power;
    const float inverse = 1.0F / (kept + power);
    const float kept_share = kept * inverse;
    const pyharm_complex error = cx_sub(wanted, cx_mul(state->correction, sensor));
    const pyharm_complex pull = cx_mul_conj(error, sensor);
    state->correction = cx_add(state->correction, cx_scale(pull, inverse));
    state->lag = cx_add(cx_scale(state->lag, forgetting), cx_scale(pull, kept_share));
    state->residual = forgetting * state->residual + cx_norm(error) * kept_share;
    state->frequency += (fundamental - state->frequency) * (power * inverse);
    state->windows = forgetting * state->windows + 1.0F;
    state->power = kept + power;
}

pyharm_status pyharm_calibrator_add(pyharm_calibrator *calibrator, float fundamental,
                                    const pyharm_complex *sensor, const pyharm_complex *reference,
                                    const pyharm_complex *transfer) {
    if (calibrator == NULL || sensor == NULL || reference == NULL ||
        !float_within(fundamental, 1.0F, 1e6F)) {
        return PYHARM_ERROR_ARGUMENT;
    }
    for (uint32_t order = 1; order <= PYHARM_MAX_ORDER; order++) {
        const pyharm_complex wanted =
            transfer != NULL ? cx_mul(reference[order], transfer[order]) : reference[order];
        if (float_within(cx_norm(sensor[order]), SMALLEST_POWER, LARGEST_POWER) &&
            float_within(cx_norm(wanted), 0.0F, LARGEST_POWER)) {
            learn(&calibrator->orders[order - 1U], calibrator->config.forgetting, fundamental,
                  sensor[order], wanted);
        }
    }
    return PYHARM_OK;
}

static float radius_of(const order_state *state) {
    const float size = cx_norm(state->correction);
    const float unexplained = state->residual / state->power / size;
    /* If all of the residual is the sensor's noise, it has shrunk the correction by that share. */
    const float bias = unexplained;
    const float scatter = float_sqrt(RADIUS_SQUARED_PER_VARIANCE * unexplained / state->windows);
    const float lag = float_sqrt(cx_norm(cx_scale(state->lag, 1.0F / state->power)) / size);
    /* That is the lag's mean. Where nothing is forgotten, it has by now grown to twice that. */
    const float radius = bias + scatter + (lag + lag);
    return state->windows > 1.0F && float_within(radius, 0.0F, 1.0F) ? radius : 1.0F;
}

static float level_of(const order_state *state, const order_state *fundamental) {
    const float ratio =
        (state->power / state->windows) / (fundamental->power / fundamental->windows);
    return pyharm_is_finite(ratio) ? float_sqrt(ratio) : 0.0F;
}

pyharm_status pyharm_calibrator_read(const pyharm_calibrator *calibrator, uint32_t order,
                                     pyharm_calibrator_result *result) {
    if (calibrator == NULL || result == NULL || order < 1U || order > PYHARM_MAX_ORDER) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const order_state *state = &calibrator->orders[order - 1U];
    const bool known = state->windows > 0.0F && pyharm_complex_is_finite(state->correction);
    result->point.frequency = (float)order * state->frequency;
    result->point.correction = known ? state->correction : pyharm_absent();
    result->radius = radius_of(state);
    result->level = level_of(state, &calibrator->orders[0]);
    result->calibrated = state->windows >= FEWEST_WINDOWS && result->level >= WEAKEST_LEVEL &&
                         result->radius < calibrator->config.tolerance;
    return PYHARM_OK;
}

uint32_t pyharm_calibrator_table(const pyharm_calibrator *calibrator,
                                 pyharm_calibration_point *points) {
    uint32_t count = 0;
    for (uint32_t order = 1; points != NULL && order <= PYHARM_MAX_ORDER; order++) {
        pyharm_calibrator_result result;
        if (pyharm_calibrator_read(calibrator, order, &result) == PYHARM_OK && result.calibrated &&
            (count == 0U || result.point.frequency > points[count - 1U].frequency)) {
            points[count++] = result.point;
        }
    }
    return count;
}
