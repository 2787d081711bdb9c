#include "phasor/tracker.h"

#include "common/complex_math.h"
#include "common/elementary.h"

#define LINE_MEMORY      12 /* readings */
#define MISS_MEMORY      8
#define OUTLIERS_FROM    6 /* the reading from which the spread is known well enough */
#define WINS_TO_BE_AGILE 2 /* a jump of the angle can give the readings one win */
#define MOST_BLIND       4
#define LARGEST_SURPRISE 0.03F /* of a period; beyond it the lock is lost */
#define LOCK_ITERATIONS  8

static float in_frames(const period_tracker *tracker, float period) {
    return (float)tracker->base + period;
}

static float within_range(const period_tracker *tracker, float period) {
    return float_clamp(period, tracker->shortest, tracker->longest);
}

static bool is_in_range(const period_tracker *tracker, float period) {
    return period > tracker->shortest && period < tracker->longest;
}

/* A period in units of 2^-24 frame is the step of 256 points in units of 2^-32 frame. */
static position step_of(const period_tracker *tracker, float period) {
    return (position)tracker->base * 16777216 + (int32_t)(period * 16777216.0F);
}

static bool is_agile(const period_tracker *tracker) {
    return tracker->wins >= WINS_TO_BE_AGILE;
}

static float expected_period(const period_tracker *tracker) {
    return within_range(tracker, is_agile(tracker) ? tracker->reading + tracker->trend
                                                   : tracker->period + tracker->slope);
}

static void hold(period_tracker *tracker, float period, bool locked) {
    tracker->period = tracker->reading = period;
    tracker->slope = tracker->trend = 0.0F;
    tracker->line_miss = tracker->reading_miss = tracker->spread = 0.0F;
    tracker->readings = tracker->wins = tracker->blind = 0;
    tracker->locked = locked;
}

void pyharm_tracker_start(period_tracker *tracker, float nominal_period) {
    tracker->base = (int32_t)nominal_period;
    tracker->nominal = nominal_period - (float)tracker->base;
    tracker->shortest = nominal_period * SHORTEST_PERIOD - (float)tracker->base;
    tracker->longest = nominal_period * LONGEST_PERIOD - (float)tracker->base;
    tracker->probe_lead = 0;
    hold(tracker, tracker->nominal, false);
}

int32_t pyharm_tracker_reach(const period_tracker *tracker) {
    const float frames = tracker->locked ? 2.0F * in_frames(tracker, expected_period(tracker))
                                         : 2.5F * in_frames(tracker, tracker->longest);
    return (int32_t)frames + 3;
}

position pyharm_tracker_expected_step(const period_tracker *tracker) {
    return step_of(tracker, expected_period(tracker));
}

/* The period of a wave that turns once and by `extra` turns in `frames`. */
static float period_from(const period_tracker *tracker, int32_t frames, float extra) {
    return (float)(frames - tracker->base) - (float)frames * extra / (1.0F + extra);
}

static bool are_alike(pyharm_complex a, pyharm_complex b, float power_ratio) {
    return cx_norm(a) < power_ratio * cx_norm(b) && cx_norm(b) < power_ratio * cx_norm(a);
}

/* Whether the fundamental stands out, as it would not in noise, DC or another tone. The fewer the
 * frames, the more of their power noise can put there by chance. */
static bool stands_out(const period_tracker *tracker, const channel_view *view, position start,
                       float period) {
    moments halves[2];
    pyharm_probe_moments(view, start, step_of(tracker, period), halves);
    const float frames = in_frames(tracker, period);
    const float power = 2.0F * cx_norm(tracker->probe) / (frames * frames);
    const float least_share = float_min(0.2F + 8.0F / frames, 0.8F);
    return power > least_share * alternating_power(halves[0], halves[1]) &&
           power > 1e-6F * halves[0].mean_square;
}

/* Compares two probes half a cycle apart, and again with the period that they give, until the
 * window fits the wave. Returns the frame of the first probe. */
static int32_t find_lock(period_tracker *tracker, const channel_view *view, position start) {
    float period = tracker->nominal;
    for (uint32_t round = 0; round < LOCK_ITERATIONS; round++) {
        const float frames = in_frames(tracker, period);
        const int32_t centre = frame_at(start) + (int32_t)frames;
        const int32_t room = view->frames - 1 - centre - (int32_t)frames;
        const int32_t half = (int32_t)(0.5F * frames + 0.5F);
        const int32_t shift = half < room ? half : room;
        if (2 * shift < half) {
            break;
        }
        tracker->probe = pyharm_probe_fundamental(view, centre, frames);
        const pyharm_complex later = pyharm_probe_fundamental(view, centre + shift, frames);
        const float beyond_half = pyharm_angle(cx_neg(cx_mul_conj(later, tracker->probe)));
        if (!are_alike(tracker->probe, later, 4.0F) || float_abs(beyond_half) > 0.4F) {
            break;
        }
        const float found = period_from(tracker, 2 * shift, 2.0F * beyond_half);
        if (float_abs(found - period) < 1e-6F * frames || round == LOCK_ITERATIONS - 1) {
            if (is_in_range(tracker, found) && float_abs(found - period) < 1e-3F * frames &&
                are_alike(tracker->probe, later, 1.1F) && stands_out(tracker, view, start, found)) {
                hold(tracker, found, true);
            }
            return centre;
        }
        period = within_range(tracker, found);
    }
    return 0;
}

/* Scores both predictions of a reading. Returns the line's error, cut down if it is an outlier. */
static float judge(period_tracker *tracker, float reading) {
    const float error = reading - (tracker->period + tracker->slope);
    if (tracker->readings < 3) {
        return error;
    }
    const float gain = 1.0F / float_min((float)(tracker->readings - 2), MISS_MEMORY);
    const float reading_error = reading - (tracker->reading + tracker->trend);
    tracker->line_miss += gain * (float_abs(error) - tracker->line_miss);
    tracker->reading_miss += gain * (float_abs(reading_error) - tracker->reading_miss);
    if (tracker->reading_miss >= 0.5F * tracker->line_miss) {
        tracker->wins = 0;
    } else if (!is_agile(tracker)) {
        tracker->wins++;
    }
    const float limit = 4.0F * tracker->spread + 2e-7F * (float)tracker->base;
    const bool whole = is_agile(tracker) || tracker->readings < OUTLIERS_FROM;
    const float kept = whole ? error : float_clamp(error, -limit, limit);
    tracker->spread += gain * (float_abs(kept) - tracker->spread);
    return kept;
}

/* The gains are those of a least-squares line through the last `readings`. */
static void learn(period_tracker *tracker, float reading) {
    if (tracker->readings < LINE_MEMORY) {
        tracker->readings++;
    }
    const float error = judge(tracker, reading);
    const float n = (float)tracker->readings;
    const float share = error / (n * (n + 1.0F));
    tracker->period = (tracker->period + tracker->slope) + (4.0F * n - 2.0F) * share;
    if (tracker->readings > 1) {
        tracker->slope += 6.0F * share;
        tracker->trend = reading - tracker->reading;
    }
    tracker->reading = reading;
}

static void coast(period_tracker *tracker) {
    tracker->period += tracker->slope;
    tracker->reading += tracker->trend;
}

/* Probes the end of the cycle, if the frames allow. Returns the frame of the probe. */
static int32_t follow(period_tracker *tracker, const channel_view *view, position start) {
    const float expected = expected_period(tracker);
    const float frames = in_frames(tracker, expected);
    const int32_t centre =
        frame_at(start + step_of(tracker, expected) * PYHARM_CYCLE_POINTS + ONE_FRAME / 2);
    if (centre + (int32_t)frames >= view->frames) {
        coast(tracker);
        if (++tracker->blind > MOST_BLIND) {
            hold(tracker, expected, false);
        }
        return centre;
    }
    const pyharm_complex earlier = tracker->probe;
    tracker->probe = pyharm_probe_fundamental(view, centre, frames);
    if (tracker->blind > 0) {
        tracker->blind = 0;
        coast(tracker);
        return centre;
    }
    const float reading = period_from(tracker, centre - (frame_at(start) + tracker->probe_lead),
                                      pyharm_angle(cx_mul_conj(tracker->probe, earlier)));
    if (are_alike(earlier, tracker->probe, 4.0F) &&
        float_abs(reading - expected) < LARGEST_SURPRISE * frames) {
        learn(tracker, reading);
    } else {
        hold(tracker, expected, false);
    }
    return centre;
}

void pyharm_tracker_next(period_tracker *tracker, const channel_view *view, position start,
                         tracked_cycle *cycle) {
    const int32_t probed =
        tracker->locked ? follow(tracker, view, start) : find_lock(tracker, view, start);
    const float wanted = is_agile(tracker) ? tracker->reading : tracker->period;
    const float period = within_range(tracker, wanted);
    if (tracker->locked && !is_in_range(tracker, wanted)) {
        hold(tracker, period, false);
    }
    cycle->start = start;
    cycle->step = step_of(tracker, period);
    cycle->chirp = (int32_t)((is_agile(tracker) ? tracker->trend : tracker->slope) * 2097152.0F);
    cycle->slip = (tracker->reading - period) / in_frames(tracker, period);
    cycle->jitter = float_min(tracker->spread, 0.5F * tracker->reading_miss);
    cycle->locked = tracker->locked;
    cycle->agile = is_agile(tracker);
    tracker->probe_lead = probed - frame_at(cycle_end(cycle));
}
