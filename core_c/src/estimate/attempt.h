/* One estimate of one range of a series, as a sequence of passes over it.
 *
 * A pass has two functions: `..._block` adds up at most BLOCK_ROWS pairs into `sums`, which start
 * at zero, and `..._end` draws the conclusions and names the next pass. Nothing is kept per sample.
 * After PASS_SCALE, voltage and current are in units of their large changes, and so is impedance.
 */
#ifndef PYHARM_ESTIMATE_ATTEMPT_H
#define PYHARM_ESTIMATE_ATTEMPT_H

#include "estimate/reader.h"
#include "pyharm/estimate.h"

typedef enum {
    PASS_SURVEY,     /* survey.c: the typical change, for the spike gate */
    PASS_SCALE,      /* survey.c: the large changes, for the units and the jump gate */
    PASS_LEVELS,     /* survey.c: the phasors themselves, and what the gates dropped */
    PASS_REGRESSION, /* regression.c, repeated */
    PASS_PREDICTION, /* sources.c: what the past predicts */
    PASS_MIXTURE,    /* sources.c: the covariance of the rest */
    PASS_GRID,       /* sources.c: a coarse separation */
    PASS_SHAPE,      /* separation.c: each source's ellipse */
    PASS_SCORE,      /* separation.c: its density, and a Newton step; back to PASS_SHAPE */
    PASS_PRECISION,  /* precision.c: the errors of the result */
    PASS_DONE
} pass;

#define SOURCES            2U
#define MEMORIES           3U /* time scales of the prediction */
#define PREDICTORS         (CHANNELS * MEMORIES)
#define INPUTS             (PREDICTORS + CHANNELS) /* the predictors, then the change itself */
#define TERMS              7U                      /* of a score function */
#define GRID_POINTS        13U
#define SEGMENTS           24U /* of the search for a change of impedance */
#define LARGEST_KEPT       4U
#define SCRATCH_COLUMNS    (2U * TERMS + 2U)
#define PRECISION_COLUMNS  7U
#define FEWEST_NEIGHBOURS  20U
#define FEWEST_CHANGES     6U
#define FEWEST_TO_SEPARATE 24U

/* A residual with this many times the mean power counts half. */
#define HALF_WEIGHT_RESIDUAL 8.0F

/* A circular Gaussian error lies within sqrt(3 * variance) 95 % of the time. */
#define COVERAGE 3.0F

/* White noise has a reversal of one half, and lasting steps have none. */
#define NOISE_REVERSAL 0.35F

/* w = direct * e + mirrored * conj(e) has a circular covariance of 1. */
typedef struct {
    float direct;
    pyharm_complex mirrored;
} whitener;

/* Weighted sums of a regression of the residual on the current. */
typedef struct {
    float weight, current, residual;
    pyharm_complex cross;
} line_sums;

typedef struct {
    uint32_t neighbours; /* pairs that follow another without a gap */
    uint32_t changes;    /* those that are neither repeats nor outliers */
    uint32_t outliers;
    bool outliers_agree;        /* they lie along one impedance, as the pulses of a load do */
    bool quantised;             /* one channel often stands still while the other moves */
    float unit[CHANNELS];       /* factors from volts and amperes to units */
    float ohms;                 /* in one unit of impedance */
    float level[CHANNELS];      /* sums of |v|^2 and |i|^2 */
    pyharm_complex level_cross; /* of v conj(i) */
    float radial_share;         /* of the current's changes: in magnitude rather than angle */
} survey;

typedef struct {
    pyharm_complex z;
    float current;    /* mean square of the current's changes; 0 before the first pass */
    float residual;   /* likewise of what they leave unexplained in the voltage */
    float scatter;    /* the root of their ratio */
    float variance;   /* of z, without its bias */
    float events;     /* the number of equal changes that would weigh as much */
    float reversal;   /* the share of each change of the current that the next undoes */
    bool around_zero; /* the current is no larger than its changes */
    bool unrelated;   /* the current explains no more of the voltage than chance would */
    bool absent;      /* Gaussian noise around zero: the attempt ended here */
} regression;

/* A value of z in V + z I: Zu for the utility's source, -Zc for the customer's. */
typedef struct {
    pyharm_complex z;
    float radius;   /* with bias */
    float variance; /* of the random error alone; infinite if the data say nothing */
} candidate;

/* What is known of one source. */
typedef struct {
    pyharm_complex weights[INPUTS]; /* give its unpredictable part from the inputs */
    whitener shape;
    pyharm_complex score[TERMS];
    float information; /* the mean of |score|^2, which is least for a Gaussian */
    float grip;        /* the likelihood's curvature over what independent sizes would give */
    float last_step;   /* squared */
    candidate result;
} source;

typedef union {
    struct {
        float log_size[CHANNELS];
        uint32_t moved[CHANNELS];
    } survey;
    float largest[CHANNELS][LARGEST_KEPT];
    struct {
        line_sums outliers;
        float radial, total;
    } levels;
    struct {
        line_sums all;
        float error, concentration, reversal;
        pyharm_complex previous;
    } regression;
    pyharm_complex mixture[TRIANGLE(2U * SOURCES)];
    float magnitude[GRID_POINTS][SOURCES];
    struct {
        float weight, power;
        pyharm_complex square;
    } shape[SOURCES];
    struct {
        pyharm_complex gram[TRIANGLE(TERMS + 2U)];
        pyharm_complex slopes[2][TERMS]; /* plain, and times the other source's power */
    } score[SOURCES];
    pyharm_complex precision[SOURCES][TRIANGLE(PRECISION_COLUMNS)];
    line_sums segments[SEGMENTS];
} pass_sums;

typedef struct {
    uint32_t start, stop;
    uint32_t pass;
    uint32_t round; /* of a pass that is repeated */
    bool keep_outliers;
    bool separated; /* `sources` is filled */
    gates limits;
    survey found;
    regression line;
    pyharm_complex inputs[TRIANGLE(INPUTS)]; /* their Gram triangle */
    source sources[SOURCES];
    whitener grid[GRID_POINTS][SOURCES];
    /* Left by pyharm_attempt_judge(). */
    candidate utility;
    pyharm_complex loop_admittance; /* -1 / (Zu + Zc), or 0 if Zc is not known */

    /* Cleared before each pass. */
    struct {
        reader input;
        pair memory[MEMORIES];
        pass_sums sums;
    } now;

    /* Valid within one block. */
    column present; /* 1 in rows that hold a sample */
    column signal[SOURCES];
    column kept[2];
    column scratch[SCRATCH_COLUMNS];
} attempt;

/* attempt.c */
void pyharm_attempt_begin(attempt *self, uint32_t start, uint32_t stop, bool keep_outliers);
void pyharm_attempt_rewind(attempt *self, uint32_t start, uint32_t stop);
void pyharm_attempt_advance(attempt *self, const ring *series);

/* Where the next block ends. */
static inline uint32_t block_stop(const attempt *self) {
    const reader *input = &self->now.input;
    return input->stop - input->next > BLOCK_ROWS ? input->next + BLOCK_ROWS : input->stop;
}

static inline reading read_next(attempt *self, const ring *series, pair *change) {
    return pyharm_reader_next(&self->now.input, series, &self->limits, change);
}

static inline pair in_units(const attempt *self, pair raw) {
    const pair scaled = {{cx_scale(raw.of[VOLTAGE], self->found.unit[VOLTAGE]),
                          cx_scale(raw.of[CURRENT], self->found.unit[CURRENT])}};
    return scaled;
}

/* What an impedance z leaves unexplained of a change of voltage. */
static inline pyharm_complex residual_of(pair change, pyharm_complex z) {
    return cx_add(change.of[VOLTAGE], cx_mul(z, change.of[CURRENT]));
}

/* Reads on to the block's next change, in units. Returns false at `stop`. */
bool pyharm_attempt_read(attempt *self, const ring *series, uint32_t stop, pair *change);

void pyharm_line_sums_join(line_sums *sum, const line_sums *more);
void pyharm_line_sums_add(line_sums *sum, pyharm_complex residual, pyharm_complex current,
                          float weight);

void pyharm_survey_block(attempt *self, const ring *series);
pass pyharm_survey_end(attempt *self);
void pyharm_scale_block(attempt *self, const ring *series);
pass pyharm_scale_end(attempt *self);
void pyharm_levels_block(attempt *self, const ring *series);
pass pyharm_levels_end(attempt *self);

void pyharm_regression_block(attempt *self, const ring *series);
pass pyharm_regression_end(attempt *self);

/* The passes from here on work on the columns that pyharm_inputs_read() leaves in `scratch`, or
 * on those that pyharm_sources_extract() makes of them in `signal`. */
void pyharm_inputs_read(attempt *self, const ring *series);
void pyharm_sources_extract(attempt *self);
void pyharm_sources_mix(attempt *self, pyharm_complex into_first, pyharm_complex into_second);
whitener pyharm_whitener(float power, pyharm_complex square);

pass pyharm_prediction_end(attempt *self);
void pyharm_mixture_block(attempt *self);
pass pyharm_mixture_end(attempt *self);
void pyharm_grid_block(attempt *self);
pass pyharm_grid_end(attempt *self);

void pyharm_shape_block(attempt *self);
pass pyharm_shape_end(attempt *self);
void pyharm_score_block(attempt *self);
pass pyharm_score_end(attempt *self);

void pyharm_precision_block(attempt *self);
pass pyharm_precision_end(attempt *self);

static inline float distance(pyharm_complex a, pyharm_complex b) {
    return cx_abs(cx_sub(a, b));
}

/* The current per volt of one source, or 0 unless the other is known and has the opposite side. Two
 * values of Zu can pass for two sources. */
static inline pyharm_complex loop_admittance(const candidate *own, const candidate *other) {
    const bool known = pyharm_is_finite(other->variance) && own->z.re * other->z.re < 0.0F;
    return known ? cx_div(cx(1.0F, 0.0F), cx_sub(other->z, own->z)) : cx(0.0F, 0.0F);
}

/* candidates.c: both sources, the one that drives the current first. Returns the log-odds, from
 * that alone, that the first is the utility's: most often a customer drives its own current. */
float pyharm_attempt_candidates(const attempt *self, candidate sides[SOURCES]);

/* verdict.c: the result of a finished attempt, in ohms. */
void pyharm_attempt_judge(attempt *self, pyharm_estimate *estimate);

#endif
