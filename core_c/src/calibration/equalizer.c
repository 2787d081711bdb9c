/* Recursive least squares by Givens rotations without square roots.
 *
 * The factor is fed the error of the present weights, not the reference, so it solves for a change
 * of weights, which is folded in every so often. Rounding in the factor then alters only how fast
 * the weights settle, never where.
 */
#include "pyharm/equalizer.h"

#include "common/complex_math.h"
#include "common/elementary.h"
#include "common/within.h"

#define FOLD_PERIOD   64U
#define CHECK_PERIOD  1024U
#define STEADY_CHECKS 3U
#define LOAD_PERIOD   4U     /* samples from one made-up row to the next */
#define LOADING       1e-8F  /* the power of those rows, against level^2 */
#define FIRST_PIVOT   1e-6F  /* the weight of the starting guess, in samples */
#define ROUNDING      1e-11F /* squared errors below this are all alike */
#define HEADROOM      1e3F

struct pyharm_equalizer {
    uint32_t taps, delay, transfer_taps;
    float forgetting, tolerance;
    float unit_weight; /* 1 / level^2 */
    float largest;
    uint32_t learnt;        /* samples, modulo 2^32 */
    uint32_t sensor_wait;   /* samples until a bad one has left the sensor's history */
    uint32_t learning_wait; /* samples until both histories are full of good ones */
    uint32_t steady_checks; /* in a row */
    uint32_t bad_samples;
    float error_energy, wanted_energy;
    float squared_error; /* at the last check */
    float memory[];
};

/* The arrays in `memory`. */
typedef struct {
    float *weights;
    float *carry;  /* the part of each change that was too small for its weight */
    float *pivots; /* D */
    float *sensor; /* newest first */
    float *row;    /* taps + 1: a row of data and its error, used up by absorb() */
    float *factor; /* L' above its diagonal, row by row; each row ends with its right-hand side */
    float *transfer;
    float *reference; /* newest first */
} arrays;

static uint32_t reference_length(const pyharm_equalizer *self) {
    return self->delay + self->transfer_taps;
}

static arrays arrays_of(pyharm_equalizer *self) {
    arrays a;
    a.weights = self->memory;
    a.carry = a.weights + self->taps;
    a.pivots = a.carry + self->taps;
    a.sensor = a.pivots + self->taps;
    a.row = a.sensor + self->taps;
    a.factor = a.row + self->taps + 1U;
    a.transfer = a.factor + self->taps * (self->taps + 1U) / 2U;
    a.reference = a.transfer + self->transfer_taps;
    return a;
}

pyharm_equalizer_config pyharm_equalizer_defaults(void) {
    const pyharm_equalizer_config config = {
        .taps = 32,
        .delay = 16,
        .forgetting = 0.9999F,
        .level = 1.0F,
        .tolerance = 0.02F,
        .transfer = NULL,
        .transfer_taps = 0,
    };
    return config;
}

size_t pyharm_equalizer_size(const pyharm_equalizer_config *config) {
    bool supported = config != NULL && config->delay < config->taps &&
                     config->taps <= PYHARM_EQUALIZER_MAX_TAPS &&
                     config->transfer_taps <= PYHARM_EQUALIZER_MAX_TRANSFER &&
                     float_within(config->forgetting, 0.99F, 1.0F) &&
                     float_within(config->level, 1e-9F, 1e9F) &&
                     float_within(config->tolerance, 1e-9F, 1.0F);
    for (uint32_t tap = 0; supported && tap < config->transfer_taps; tap++) {
        supported = config->transfer != NULL && //
                    float_within(float_abs(config->transfer[tap]), 0.0F, HEADROOM);
    }
    return supported ? PYHARM_EQUALIZER_SIZE(config->taps, config->delay, config->transfer_taps)
                     : 0U;
}

/* For long enough to fill both histories afresh. */
static void pause_learning(pyharm_equalizer *self) {
    self->learning_wait = self->taps + self->transfer_taps;
}

pyharm_status pyharm_equalizer_init(pyharm_equalizer **equalizer,
                                    const pyharm_equalizer_config *config, void *memory,
                                    size_t memory_size) {
    if (equalizer == NULL || config == NULL || memory == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const size_t size = pyharm_equalizer_size(config);
    if (size == 0U) {
        return PYHARM_ERROR_CONFIG;
    }
    if (memory_size < size || (uintptr_t)memory % sizeof(float) != 0U) {
        return PYHARM_ERROR_MEMORY;
    }
    for (size_t index = 0; index < size; index++) {
        ((unsigned char *)memory)[index] = 0;
    }
    pyharm_equalizer *self = memory;
    self->taps = config->taps;
    self->delay = config->delay;
    self->transfer_taps = config->transfer_taps > 0U ? config->transfer_taps : 1U;
    self->forgetting = config->forgetting;
    self->tolerance = config->tolerance;
    self->unit_weight = 1.0F / (config->level * config->level);
    self->largest = HEADROOM * config->level;
    self->squared_error = 1.0F;
    pause_learning(self);

    const arrays a = arrays_of(self);
    a.weights[self->delay] = 1.0F;
    a.transfer[0] = 1.0F;
    for (uint32_t tap = 0; tap < config->transfer_taps; tap++) {
        a.transfer[tap] = config->transfer[tap];
    }
    for (uint32_t tap = 0; tap < self->taps; tap++) {
        a.pivots[tap] = FIRST_PIVOT;
    }
    *equalizer = self;
    return PYHARM_OK;
}

static float dot(const float *a, const float *b, uint32_t count) {
    float sum = 0.0F;
    for (uint32_t index = 0; index < count; index++) {
        sum += a[index] * b[index];
    }
    return sum;
}

/* Rotates a->row, which has this weight, into the factor. */
static void absorb(const arrays *a, uint32_t taps, float weight, float forgetting) {
    float *restrict line = a->factor;
    for (uint32_t tap = 0; tap < taps; tap++) {
        float *restrict rest = a->row + tap + 1U;
        const uint32_t length = taps - tap;
        const float lead = a->row[tap];
        const float kept = forgetting * a->pivots[tap];
        const float weighted = weight * lead;
        a->pivots[tap] = kept + weighted * lead;
        const float inverse = 1.0F / a->pivots[tap];
        const float gain = weighted * inverse;
        weight *= kept * inverse;
        for (uint32_t index = 0; index < length; index++) {
            rest[index] -= lead * line[index];
            line[index] += gain * rest[index];
        }
        line += length;
    }
}

/* Absorbs a faint made-up row that asks one weight to stay as it is. Taken in turn, these stand in
 * for the frequencies that the signal lacks. */
static void load_diagonal(const pyharm_equalizer *self, const arrays *a) {
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): init refuses 0 taps. */
    const uint32_t loaded = self->learnt / LOAD_PERIOD % self->taps;
    for (uint32_t index = 0; index <= self->taps; index++) {
        a->row[index] = index == loaded ? 1.0F : 0.0F;
    }
    absorb(a, self->taps, LOADING * (float)(LOAD_PERIOD * self->taps), 1.0F);
}

/* Solves for the change of weights by back-substitution, and adds it. */
static void fold(const arrays *a, uint32_t taps) {
    float *change = a->row;
    float *line = a->transfer; /* the end of the factor */
    for (uint32_t length = 1; length <= taps; length++) {
        const uint32_t tap = taps - length;
        line -= length;
        change[tap] = line[length - 1U] - dot(line, change + tap + 1U, length - 1U);
        line[length - 1U] = 0.0F;
        const float step = a->carry[tap] + change[tap];
        const float weight = a->weights[tap] + step;
        a->carry[tap] = step - (weight - a->weights[tap]);
        a->weights[tap] = weight;
    }
}

static void check_convergence(pyharm_equalizer *self) {
    const float ratio = self->error_energy / self->wanted_energy;
    const float now = float_within(ratio, 0.0F, 1.0F) ? ratio : 1.0F;
    const float growth = (now + ROUNDING) / (self->squared_error + ROUNDING);
    if (!float_within(growth, 0.5F, 2.0F) || now >= self->tolerance * self->tolerance) {
        self->steady_checks = 0;
    } else if (self->steady_checks < STEADY_CHECKS) {
        self->steady_checks++;
    }
    self->squared_error = now;
    self->error_energy = self->wanted_energy = 0.0F;
}

static void learn(pyharm_equalizer *self, const arrays *a, float output) {
    const float wanted = dot(a->transfer, a->reference + self->delay, self->transfer_taps);
    const float error = wanted - output;
    for (uint32_t tap = 0; tap < self->taps; tap++) {
        a->row[tap] = a->sensor[tap];
    }
    a->row[self->taps] = error;
    absorb(a, self->taps, self->unit_weight, self->forgetting);
    self->error_energy += error * error;
    self->wanted_energy += wanted * wanted;
    self->learnt++;
    if (self->learnt % LOAD_PERIOD == 0U) {
        load_diagonal(self, a);
    }
    if (self->learnt % FOLD_PERIOD == 0U) {
        fold(a, self->taps);
    }
    if (self->learnt % CHECK_PERIOD == 0U) {
        check_convergence(self);
    }
}

/* Puts a sample, or 0 for a bad one, at the front of a history. Returns whether it was good. */
static bool remember(pyharm_equalizer *self, float *history, uint32_t length, float sample) {
    const bool good = float_within(float_abs(sample), 0.0F, self->largest);
    float newer = good ? sample : 0.0F;
    for (uint32_t index = 0; index < length; index++) {
        const float older = history[index];
        history[index] = newer;
        newer = older;
    }
    if (!good) {
        self->bad_samples++;
        pause_learning(self);
    }
    return good;
}

pyharm_status pyharm_equalizer_run(pyharm_equalizer *equalizer, const float *sensor,
                                   const float *reference, float *output, uint32_t count) {
    if (equalizer == NULL || (sensor == NULL && count > 0U)) {
        return PYHARM_ERROR_ARGUMENT;
    }
    pyharm_equalizer *self = equalizer;
    const arrays a = arrays_of(self);
    for (uint32_t n = 0; n < count; n++) {
        if (!remember(self, a.sensor, self->taps, sensor[n])) {
            self->sensor_wait = self->taps;
        }
        if (reference != NULL) {
            remember(self, a.reference, reference_length(self), reference[n]);
        } else {
            pause_learning(self);
        }
        float filtered = dot(a.weights, a.sensor, self->taps);
        if (self->learning_wait > 0U) {
            self->learning_wait--;
        } else {
            learn(self, &a, filtered);
        }
        if (self->sensor_wait > 0U) {
            self->sensor_wait--;
            filtered = float_nan();
        }
        if (output != NULL) {
            output[n] = filtered;
        }
    }
    return PYHARM_OK;
}

pyharm_status pyharm_equalizer_read(const pyharm_equalizer *equalizer,
                                    pyharm_equalizer_state *state) {
    if (equalizer == NULL || state == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    state->error = float_sqrt(equalizer->squared_error);
    state->bad_samples = equalizer->bad_samples;
    state->converged = equalizer->steady_checks == STEADY_CHECKS;
    return PYHARM_OK;
}

const float *pyharm_equalizer_weights(const pyharm_equalizer *equalizer) {
    return equalizer != NULL ? equalizer->memory : NULL;
}

pyharm_complex pyharm_equalizer_correction(const pyharm_equalizer *equalizer, float frequency) {
    if (equalizer == NULL || !pyharm_is_finite(frequency)) {
        return pyharm_absent();
    }
    const uint32_t step = pyharm_phase_from_turns(frequency);
    pyharm_complex sum = cx(0.0F, 0.0F);
    for (uint32_t tap = 0; tap < equalizer->taps; tap++) {
        const pyharm_complex turned = pyharm_unit_phasor((equalizer->delay - tap) * step);
        sum = cx_add(sum, cx_scale(turned, equalizer->memory[tap]));
    }
    return sum;
}
