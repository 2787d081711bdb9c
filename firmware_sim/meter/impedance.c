#include "impedance.h"

#include "common/complex_math.h"
#include "common/elementary.h"

/* Of the tracker, between two looks at the link and the converter. */
#define SLICES 4U

static pyharm_tracker *tracker_of(const impedance_t *impedance, uint32_t series) {
    return (pyharm_tracker *)(impedance->trackers + (size_t)series * impedance->tracker_size);
}

/* Once an estimate is finished, the workspace holds its result until the emission is known too. */
typedef struct {
    result_t result;
    float magnitudes[];
} draft_t;

static result_t *draft_of(const impedance_t *impedance) {
    return &((draft_t *)impedance->workspace)->result;
}

static result_t empty_result(void) {
    const pyharm_bounded none = {float_nan(), float_nan(), float_nan()};
    return (result_t){
        .estimate = rejected_estimate(PYHARM_CAUSE_TOO_FEW_SAMPLES),
        .share = {.customer = none, .voltage_rms = float_nan()},
        .utility = {none, none},
        .customer = {none, none},
    };
}

void impedance_lay_out(impedance_t *impedance, const settings_t *settings, arena_t *arena) {
    const uint32_t count = (uint32_t)settings->pair_count * settings->order_count;
    const uint32_t draft_size =
        (uint32_t)(sizeof(draft_t) + pyharm_emission_size(settings->tracker.window));
    impedance->series_count = count;
    impedance->tracker_size = (uint32_t)pyharm_tracker_size(&settings->tracker);
    impedance->workspace_size =
        draft_size > PYHARM_ESTIMATE_WORKSPACE_SIZE ? draft_size : PYHARM_ESTIMATE_WORKSPACE_SIZE;
    impedance->references = arena_take(arena, settings->pair_count, sizeof(reference_t));
    impedance->trackers = arena_take(arena, count, impedance->tracker_size);
    impedance->steps = arena_take(arena, count + settings->pair_count, sizeof(steps_t));
    impedance->results = arena_take(arena, count, sizeof(result_t));
    impedance->workspace = arena_take(arena, count > 0, impedance->workspace_size);
}

void impedance_start(impedance_t *impedance, const settings_t *settings) {
    for (uint32_t pair = 0; pair < settings->pair_count; pair++) {
        reference_start(&impedance->references[pair], settings->z1);
    }
    for (uint32_t n = 0; n < impedance->series_count + settings->pair_count; n++) {
        impedance->steps[n] = (steps_t){.last = pyharm_absent()};
    }
    for (uint32_t series = 0; series < impedance->series_count; series++) {
        pyharm_tracker *tracker = tracker_of(impedance, series);
        pyharm_tracker_init(&tracker, &settings->tracker, tracker, impedance->tracker_size);
        impedance->results[series] = empty_result();
    }
}

/* The order at a place among a channel's values. */
static uint32_t order_at(const settings_t *settings, uint32_t place) {
    return place == 0 ? 1U : settings->orders[place - 1U];
}

/* The angle of a fundamental against the nominal clock, from that of channel 0's. */
static uint32_t clock_phase(const record_t *record, pyharm_complex v1) {
    const pyharm_complex relative = cx_mul_conj(v1, record->values[0]);
    const float turns = pyharm_complex_is_finite(relative) ? pyharm_angle(relative) : 0.0F;
    return record->phase + pyharm_phase_from_turns(turns);
}

static void add_pair(impedance_t *impedance, const settings_t *settings, const record_t *record,
                     uint32_t pair) {
    const uint32_t voltage = settings->pairs[pair].voltage;
    const uint32_t current = settings->pairs[pair].current;
    const pyharm_complex *v = record->values + voltage * record_values_per_channel(settings);
    const pyharm_complex *i = record->values + current * record_values_per_channel(settings);
    const bool valid = (record->flags & ~RECORD_FLAG_NO_PHASE) == 0 &&
                       pyharm_complex_is_finite(v[0]) && pyharm_complex_is_finite(i[0]);

    reference_t *reference = &impedance->references[pair];
    bool afresh = false;
    if (valid) {
        afresh = reference_add(reference, v[0], i[0], clock_phase(record, v[0]),
                               !(record->flags & RECORD_FLAG_NO_PHASE));
    } else {
        reference_skip(reference);
    }
    const uint32_t turn = reference_turn(reference, v[0], i[0]);

    steps_t *steps = impedance->steps + pair * record_values_per_channel(settings);
    for (uint32_t place = 0; place <= settings->order_count; place++) {
        const uint32_t order = order_at(settings, place);
        const pyharm_complex vh =
            valid ? pyharm_reference_apply(v[place], order, turn) : pyharm_absent();
        const pyharm_complex ih =
            valid ? pyharm_reference_apply(i[place], order, turn) : pyharm_absent();
        steps_add(&steps[place], reference->load_step, ih, settings->tracker.window);
        if (place > 0) {
            pyharm_tracker *tracker =
                tracker_of(impedance, pair * settings->order_count + place - 1U);
            if (afresh) {
                pyharm_tracker_forget(tracker);
            }
            pyharm_tracker_push(tracker, vh, ih);
        }
    }
}

void impedance_add(impedance_t *impedance, const settings_t *settings, const record_t *record) {
    impedance->time = record->time;
    for (uint32_t pair = 0; pair < settings->pair_count; pair++) {
        add_pair(impedance, settings, record, pair);
    }
}

void impedance_request(impedance_t *impedance) {
    for (uint32_t series = 0; series < impedance->series_count; series++) {
        pyharm_tracker_request(tracker_of(impedance, series));
    }
}

static void publish(impedance_t *impedance) {
    impedance->results[impedance->turn] = *draft_of(impedance);
    impedance->finished++;
    impedance->step = STEP_ESTIMATE;
    impedance->turn = (impedance->turn + 1U) % impedance->series_count;
}

static evidence_t gather_evidence(const impedance_t *impedance, const settings_t *settings) {
    const uint32_t pair = impedance->turn / settings->order_count;
    const uint32_t own = 1U + impedance->turn % settings->order_count;
    const steps_t *steps = impedance->steps + pair * record_values_per_channel(settings);
    evidence_t evidence = {
        .reference = &impedance->references[pair],
        .steps = &steps[own],
        .series = pyharm_tracker_series(tracker_of(impedance, impedance->turn)),
        .order = order_at(settings, own),
        .sensor_radius = settings->sensor_radii[settings->pairs[pair].voltage] +
                         settings->sensor_radii[settings->pairs[pair].current],
    };
    for (uint32_t place = 0; place <= settings->order_count; place++) {
        const float orders_apart = (float)order_at(settings, place) - (float)evidence.order;
        if (place != own) {
            evidence.leaked += steps_leakage(&steps[place], orders_apart * (float)settings->cycles);
        }
    }
    return evidence;
}

static void start_draft(impedance_t *impedance, const settings_t *settings) {
    pyharm_tracker_result latest;
    pyharm_tracker_read(tracker_of(impedance, impedance->turn), &latest);
    const evidence_t evidence = gather_evidence(impedance, settings);
    doubt_estimate(&latest.estimate, &evidence);
    result_t *draft = draft_of(impedance);
    *draft = empty_result();
    draft->time = impedance->time;
    draft->serial = latest.estimates;
    draft->estimate = latest.estimate;
    impedance->step = STEP_SHARE;
    if (latest.estimate.verdict == PYHARM_REJECTED) {
        publish(impedance);
    }
}

static bool work_on_estimate(impedance_t *impedance, const settings_t *settings) {
    for (uint32_t tried = 0; tried < impedance->series_count; tried++) {
        pyharm_tracker *tracker = tracker_of(impedance, impedance->turn);
        if (pyharm_tracker_has_work(tracker)) {
            bool finished = false;
            pyharm_tracker_work(tracker, impedance->workspace, impedance->workspace_size, SLICES,
                                &finished);
            if (finished) {
                start_draft(impedance, settings);
            }
            return true;
        }
        impedance->turn = (impedance->turn + 1U) % impedance->series_count;
    }
    return false;
}

static void work_on_emission(impedance_t *impedance) {
    result_t *draft = draft_of(impedance);
    float *magnitudes = ((draft_t *)impedance->workspace)->magnitudes;
    const size_t room = impedance->workspace_size - sizeof(draft_t);
    const pyharm_sides sides = pyharm_sides_iec(draft->estimate.z_utility, draft->estimate.radius);
    const pyharm_series series = pyharm_tracker_series(tracker_of(impedance, impedance->turn));
    if (impedance->step == STEP_SHARE) {
        pyharm_emission_share(&sides, &series, &draft->share);
        impedance->step = STEP_UTILITY_LEVELS;
    } else if (impedance->step == STEP_UTILITY_LEVELS) {
        pyharm_emission_levels(&sides, &series, PYHARM_PART_UTILITY, magnitudes, room,
                               &draft->utility);
        impedance->step = STEP_CUSTOMER_LEVELS;
    } else {
        pyharm_emission_levels(&sides, &series, PYHARM_PART_CUSTOMER, magnitudes, room,
                               &draft->customer);
        publish(impedance);
    }
}

bool impedance_work(impedance_t *impedance, const settings_t *settings) {
    if (impedance->step == STEP_ESTIMATE) {
        return work_on_estimate(impedance, settings);
    }
    work_on_emission(impedance);
    return true;
}

uint32_t impedance_abandoned(const impedance_t *impedance) {
    uint32_t abandoned = 0;
    for (uint32_t series = 0; series < impedance->series_count; series++) {
        pyharm_tracker_result latest;
        pyharm_tracker_read(tracker_of(impedance, series), &latest);
        abandoned += latest.overruns;
    }
    return abandoned;
}
