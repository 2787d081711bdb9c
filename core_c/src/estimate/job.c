#include "estimate/job.h"

#include "estimate/clear.h"
#include "estimate/verdict.h"

typedef char workspace_holds_a_job[sizeof(job) <= PYHARM_ESTIMATE_WORKSPACE_SIZE ? 1 : -1];

enum {
    STAGE_WHOLE,  /* an attempt on the whole series */
    STAGE_SURVEY, /* for a change of impedance */
    STAGE_SEARCH,
    STAGE_LOCATE,
    STAGE_BEFORE, /* attempts on both sides of it, to confirm it */
    STAGE_AFTER,
    STAGE_PULSES, /* an attempt that keeps the outliers, when nothing else is there */
    STAGE_DONE
};

/* Two stretches differ when they are this many of their joint radii apart. */
#define RADII_APART 1.2F
/* A smaller difference, as a share of the impedance, only widens the radius. */
#define LEAST_CHANGE      0.1F
#define STRONG_EVIDENCE   30.0F
#define WITNESS_RADIUS    0.3F
#define FEWEST_PULSES     2U
#define CONVINCING_PULSES 5U

pyharm_status pyharm_job_check(const void *workspace, size_t workspace_size) {
    if (workspace == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const bool fits =
        workspace_size >= PYHARM_ESTIMATE_WORKSPACE_SIZE && (uintptr_t)workspace % 4U == 0;
    return fits ? PYHARM_OK : PYHARM_ERROR_MEMORY;
}

void pyharm_job_begin(job *self, uint32_t count) {
    clear_bytes(self, offsetof(job, current));
    self->count = count;
    pyharm_attempt_begin(&self->current, 0, count, false);
}

static uint32_t try_pulses(job *self) {
    const uint32_t needed =
        self->result.verdict == PYHARM_REJECTED ? FEWEST_PULSES : CONVINCING_PULSES;
    const bool precise = pyharm_is_finite(self->result.radius) &&
                         self->result.radius < RELIABLE_RADIUS * cx_abs(self->result.z_utility);
    if (precise || self->pulses < needed) {
        return STAGE_DONE;
    }
    pyharm_attempt_begin(&self->current, 0, self->count, true);
    return STAGE_PULSES;
}

/* Brief pulses may be a load's, or leakage from a step at another order: never reliable. */
static void weigh_pulses(job *self, pyharm_estimate *found) {
    if (found->verdict == PYHARM_REJECTED) {
        return;
    }
    const float size = cx_abs(found->z_utility);
    const float least = found->cause == PYHARM_CAUSE_FEW_EVENTS ? 0.0F : RELIABLE_RADIUS;
    found->radius += size * float_max(least, 1.0F / (float)(self->pulses * self->pulses));
    if (self->result.verdict == PYHARM_REJECTED ||
        found->radius * cx_abs(self->result.z_utility) < self->result.radius * size) {
        found->cause = PYHARM_CAUSE_FEW_EVENTS;
        withhold_customer(found);
        pyharm_estimate_grade(found, PYHARM_CAUSE_FEW_EVENTS);
        self->result = *found;
    }
}

/* Whether the estimate of a stretch is sound enough to testify to a change. */
static bool is_witness(const pyharm_estimate *part) {
    const float limit = part->cause == PYHARM_CAUSE_IMPRECISE ? WITNESS_RADIUS : RELIABLE_RADIUS;
    return part->verdict != PYHARM_REJECTED && part->radius < limit * cx_abs(part->z_utility);
}

static float reach(const pyharm_estimate *from, const pyharm_estimate *to) {
    return cx_abs(cx_sub(from->z_utility, to->z_utility)) + to->radius;
}

static void weigh_change(job *self, const pyharm_estimate *after) {
    const pyharm_estimate *before = &self->before;
    pyharm_estimate *whole = &self->result;
    if (!is_witness(after)) {
        return;
    }
    const float difference = cx_norm(cx_sub(before->z_utility, after->z_utility));
    const float joint = before->radius * before->radius + after->radius * after->radius;
    if (difference <= RADII_APART * RADII_APART * joint) {
        return;
    }
    const float smaller = float_min(cx_norm(before->z_utility), cx_norm(after->z_utility));
    if (difference > LEAST_CHANGE * LEAST_CHANGE * smaller) {

        whole->cause = PYHARM_CAUSE_IMPEDANCE_CHANGED;
        whole->change_at = self->change.at;
    }
    whole->radius = float_max(whole->radius, float_max(reach(whole, before), reach(whole, after)));
    withhold_customer(whole); /* the two values of Zu can pass for the two sources */
    pyharm_estimate_grade(whole, PYHARM_CAUSE_IMPRECISE);
}

static uint32_t end_attempt(job *self) {
    attempt *current = &self->current;
    pyharm_estimate found;
    pyharm_attempt_judge(current, &found);
    switch (self->stage) {
    case STAGE_WHOLE:
        self->result = found;
        self->pulses = current->found.outliers_agree ? current->found.outliers : 0U;
        return pyharm_is_finite(found.radius) && found.cause != PYHARM_CAUSE_FEW_EVENTS
                   ? STAGE_SURVEY
                   : try_pulses(self);
    case STAGE_BEFORE:
        self->before = found;
        pyharm_attempt_begin(current, self->change.at, self->change.stop, false);
        return is_witness(&found) ? STAGE_AFTER : try_pulses(self);
    case STAGE_AFTER:
        weigh_change(self, &found);
        return self->result.change_at != 0 ? STAGE_DONE : try_pulses(self);
    default:
        weigh_pulses(self, &found);
        return STAGE_DONE;
    }
}

static uint32_t search(job *self) {
    if (++self->segment < SEGMENTS) {
        pyharm_change_search(&self->change, &self->current, self->segment);
        return STAGE_SEARCH;
    }
    if (self->change.evidence == 0.0F) {
        return try_pulses(self);
    }
    if (self->change.evidence > STRONG_EVIDENCE) {
        /* Whether or not a change is confirmed, one impedance does not fit. */

        const float difference =
            self->current.found.ohms * cx_abs(cx_sub(self->change.slope[0], self->change.slope[1]));
        self->result.radius = float_max(self->result.radius, 0.5F * difference);
        pyharm_estimate_grade(&self->result, PYHARM_CAUSE_IMPRECISE);
    }
    pyharm_attempt_rewind(&self->current, self->change.start, self->change.stop);
    return STAGE_LOCATE;
}

static uint32_t locate(job *self, const ring *series) {
    if (self->current.now.input.next < self->change.stop) {
        pyharm_change_locate(&self->change, &self->current, series);
        return STAGE_LOCATE;
    }
    pyharm_attempt_begin(&self->current, self->change.start, self->change.at, false);
    return STAGE_BEFORE;
}

bool pyharm_job_advance(job *self, const ring *series) {
    if (self->stage == STAGE_SURVEY) {
        pyharm_change_survey(&self->current, series);
        self->stage = self->current.now.input.next < self->count ? STAGE_SURVEY : STAGE_SEARCH;
    } else if (self->stage == STAGE_SEARCH) {
        self->stage = search(self);
    } else if (self->stage == STAGE_LOCATE) {
        self->stage = locate(self, series);
    } else if (self->current.pass != PASS_DONE) {
        pyharm_attempt_advance(&self->current, series);
    } else if (self->stage != STAGE_DONE) {
        self->stage = end_attempt(self);
    }
    return self->stage == STAGE_DONE;
}

size_t pyharm_estimate_workspace_size(void) {
    return PYHARM_ESTIMATE_WORKSPACE_SIZE;
}

pyharm_status pyharm_estimate_auto(const pyharm_series *series, void *workspace,
                                   size_t workspace_size, pyharm_estimate *estimate) {
    if (series == NULL || estimate == NULL || series->count > PYHARM_ESTIMATE_MAX_SAMPLES ||
        (series->count > 0 && (series->v == NULL || series->i == NULL))) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const pyharm_status status = pyharm_job_check(workspace, workspace_size);
    if (status != PYHARM_OK) {
        return status;
    }
    job *self = workspace;
    const ring whole = {*series, 0};
    pyharm_job_begin(self, series->count);
    while (!pyharm_job_advance(self, &whole)) {
    }
    *estimate = self->result;
    return PYHARM_OK;
}
