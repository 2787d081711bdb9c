/* Uses the tracker as a meter would, and prints each promise of its header that is broken. */
#include "pyharm/tracker.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define EXPECT(condition) expect(condition, #condition)

enum { COUNT = 1000, WINDOW = 200, STEP = 70, SPARE = 8 };

static pyharm_complex v[COUNT];
static pyharm_complex i[COUNT];
static uint32_t workspace[PYHARM_ESTIMATE_WORKSPACE_SIZE / 4];
static uint32_t memory[PYHARM_TRACKER_SIZE(WINDOW, SPARE) / 4];
static const pyharm_tracker_config config = {WINDOW, STEP, SPARE};

static void expect(bool holds, const char *promise) {
    if (!holds) {
        puts(promise);
    }
}

static float uniform(void) {
    static uint32_t state = 1;
    state = state * 1664525U + 1013904223U;
    return (float)(state >> 8) / 16777216.0F;
}

/* Loads that switch on 1 + 4j ohms, which doubles midway. */
static void make_series(void) {
    pyharm_complex load = {5.0F, 0.0F};
    for (uint32_t k = 0; k < COUNT; k++) {
        const float size = k < COUNT / 2 ? 1.0F : 2.0F;
        if (uniform() < 0.2F) {
            load.re = 5.0F + uniform();
            load.im = uniform();
        }
        i[k] = k % 97 == 0 ? pyharm_absent() : load;
        v[k].re = 20.0F + 0.02F * uniform() - size * (load.re - 4.0F * load.im);
        v[k].im = 0.02F * uniform() - size * (load.im + 4.0F * load.re);
    }
}

static pyharm_tracker *filled(uint32_t pairs) {
    pyharm_tracker *tracker = NULL;
    EXPECT(pyharm_tracker_init(&tracker, &config, memory, sizeof memory) == PYHARM_OK);
    for (uint32_t k = 0; k < pairs; k++) {
        pyharm_tracker_push(tracker, v[k], i[k]);
    }
    return tracker;
}

static bool work(pyharm_tracker *tracker, uint32_t slices, pyharm_tracker_result *result) {
    bool finished = false;
    EXPECT(pyharm_tracker_work(tracker, workspace, sizeof workspace, slices, &finished) ==
           PYHARM_OK);
    EXPECT(pyharm_tracker_read(tracker, result) == PYHARM_OK);
    return finished;
}

static void expect_same_as_one_call(const pyharm_tracker_result *result, uint32_t count) {
    const pyharm_series series = {&v[result->stop - count], &i[result->stop - count], count};
    pyharm_estimate direct;
    memset(workspace, 0xFF, sizeof workspace);
    EXPECT(pyharm_estimate_auto(&series, workspace, sizeof workspace, &direct) == PYHARM_OK);
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-*): the bits are the promise. */
    EXPECT(memcmp(&direct, &result->estimate, offsetof(pyharm_estimate, cause) + 1U) == 0);
}

static void slices_do_not_change_the_result(uint32_t slices) {
    pyharm_tracker *tracker = filled(0);
    pyharm_tracker_result result;
    uint32_t changes = 0;
    for (uint32_t k = 0; k < COUNT; k++) {
        pyharm_tracker_push(tracker, v[k], i[k]);
        if (k % 5 == 0) {
            const pyharm_series held = pyharm_tracker_series(tracker);
            EXPECT(held.count == (k < WINDOW ? k + 1U : WINDOW));
            EXPECT(held.v[0].re == v[k + 1U - held.count].re &&
                   held.v[held.count - 1U].im == v[k].im);
        }
        if (work(tracker, slices, &result)) {
            EXPECT((result.stop - WINDOW) % STEP == 0);
            expect_same_as_one_call(&result, WINDOW);
            changes += result.estimate.cause == PYHARM_CAUSE_IMPEDANCE_CHANGED;
        }
    }
    EXPECT(result.estimates == 1U + (COUNT - WINDOW) / STEP && result.overruns == 0 && changes > 0);
    EXPECT(result.estimate.verdict == PYHARM_RELIABLE);
    EXPECT(fabsf(result.estimate.z_utility.im - 8.0F) < result.estimate.radius);
}

static void too_many_pairs_restart_the_work(void) {
    pyharm_tracker *tracker = filled(WINDOW);
    pyharm_tracker_result result;
    EXPECT(!work(tracker, 1, &result) && pyharm_tracker_is_busy(tracker));
    for (uint32_t k = WINDOW; k <= WINDOW + SPARE; k++) {
        EXPECT(pyharm_tracker_is_busy(tracker));
        pyharm_tracker_push(tracker, v[k], i[k]);
    }
    EXPECT(!pyharm_tracker_is_busy(tracker) && pyharm_tracker_has_work(tracker));
    EXPECT(work(tracker, UINT32_MAX, &result) && result.overruns == 1);
    expect_same_as_one_call(&result, WINDOW);
}

static void request_and_forget(void) {
    pyharm_tracker *tracker = filled(WINDOW / 2);
    pyharm_tracker_result result;
    EXPECT(!work(tracker, UINT32_MAX, &result) && result.estimate.verdict == PYHARM_REJECTED);
    pyharm_tracker_request(tracker);
    EXPECT(work(tracker, UINT32_MAX, &result) && result.estimate.verdict == PYHARM_RELIABLE);
    expect_same_as_one_call(&result, WINDOW / 2);
    pyharm_tracker_forget(tracker);
    pyharm_tracker_request(tracker);
    EXPECT(work(tracker, UINT32_MAX, &result) &&
           result.estimate.cause == PYHARM_CAUSE_TOO_FEW_SAMPLES);
}

static void misuse_returns_a_status(void) {
    const pyharm_tracker_config never = {WINDOW, 0, SPARE};
    const pyharm_series series = {v, i, COUNT};
    const pyharm_series endless = {v, i, UINT32_MAX};
    pyharm_tracker *tracker = filled(0);
    pyharm_estimate found;
    EXPECT(pyharm_tracker_size(&config) == sizeof memory && pyharm_tracker_size(&never) == 0);
    EXPECT(pyharm_tracker_init(&tracker, &never, memory, sizeof memory) == PYHARM_ERROR_CONFIG);
    EXPECT(pyharm_tracker_init(&tracker, &config, memory, sizeof memory - 1U) ==
           PYHARM_ERROR_MEMORY);
    EXPECT(pyharm_tracker_push(NULL, v[0], i[0]) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_tracker_work(tracker, workspace, 100, 1, NULL) == PYHARM_ERROR_MEMORY);
    EXPECT(pyharm_estimate_auto(&series, (char *)workspace + 1, sizeof workspace, &found) ==
           PYHARM_ERROR_MEMORY);
    EXPECT(pyharm_estimate_auto(&series, NULL, sizeof workspace, &found) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_estimate_auto(&endless, workspace, sizeof workspace, &found) ==
           PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_estimate_assess(NULL, &found, &found) == PYHARM_ERROR_ARGUMENT);
}

int main(void) {
    make_series();
    slices_do_not_change_the_result(UINT32_MAX);
    slices_do_not_change_the_result(61);
    too_many_pairs_restart_the_work();
    request_and_forget();
    misuse_returns_a_status();
    puts("done");
    return 0;
}
