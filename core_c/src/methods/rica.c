#include "common/complex_math.h"
#include "methods/call.h"
#include "methods/kurtosis.h"
#include "methods/rank.h"
#include "methods/sources.h"

#define MIN_REPLICATES 20U
#define MIN_BLOCKS     4U
#define USUAL_BLOCK    12U
#define USUAL_BLOCKS   256U /* at most */

typedef struct {
    const pyharm_cloud *cloud;
    const pyharm_rica_options *options;
    pyharm_kurtosis_sums *blocks;
    uint32_t count;
    uint32_t random;
} resampler;

void pyharm_rica_defaults(pyharm_rica_options *options) {
    options->span = 10;
    options->replicates = 500;
    options->block = 0;
    options->refine = 1;
    options->seed = 0;
    options->max_cv = 0.15F;
    options->confidence = 0.95F;
}

static uint32_t block_count(uint32_t count, const pyharm_rica_options *options) {
    const uint32_t blocks = count / (options->block != 0 ? options->block : USUAL_BLOCK);
    if (options->block == 0 && blocks > USUAL_BLOCKS) {
        return USUAL_BLOCKS;
    }
    return blocks > MIN_BLOCKS ? blocks : MIN_BLOCKS;
}

size_t pyharm_rica_size(uint32_t count, const pyharm_rica_options *options) {
    if (!count_is_valid(count) || options == NULL || !span_is_valid(options->span) ||
        (options->replicates != 0 && options->replicates < MIN_REPLICATES) ||
        options->replicates > PYHARM_RICA_MAX_REPLICATES || options->refine > 1 ||
        !float_is_within(options->max_cv, 1e-6F, 1e6F) ||
        !float_is_within(options->confidence, 1e-6F, 0.999999F)) {
        return 0;
    }
    /* The replicates take the place of the points. */
    const size_t points = cloud_size(count);
    const size_t replicates = options->replicates * sizeof(pyharm_complex);
    return block_count(count, options) * sizeof(pyharm_kurtosis_sums) +
           (points > replicates ? points : replicates);
}

/* The first blocks take one point more, if they do not come out even. */
static void gather_blocks(const resampler *from) {
    const uint32_t points = from->cloud->count;
    const pyharm_point *point = from->cloud->points;
    for (uint32_t k = 0; k < from->count; ++k) {
        pyharm_kurtosis_clear(&from->blocks[k]);
        for (uint32_t n = points / from->count + (k < points % from->count); n > 0; --n) {
            pyharm_kurtosis_add(&from->blocks[k], point++);
        }
    }
}

/* A counter through the finaliser of MurmurHash3, scaled to the number of blocks. */
static uint32_t draw_block(resampler *from) {
    uint32_t bits = from->random += 0x9E3779B9U;
    bits = (bits ^ (bits >> 16)) * 0x85EBCA6BU;
    bits = (bits ^ (bits >> 13)) * 0xC2B2AE35U;
    return (uint32_t)(((uint64_t)(bits ^ (bits >> 16)) * from->count) >> 32);
}

static bool separate(resampler *from, bool at_random, pyharm_sources *sources) {
    pyharm_kurtosis_sums sums;
    pyharm_kurtosis_clear(&sums);
    for (uint32_t k = 0; k < from->count; ++k) {
        pyharm_kurtosis_merge(&sums, &from->blocks[at_random ? draw_block(from) : k]);
    }
    pyharm_point columns[2];
    const bool converged = pyharm_kurtosis_separate(&sums, from->options->refine != 0, columns);
    pyharm_sources_assign(from->cloud, columns, 2, sources);
    return converged;
}

/* Of part k, from its moments about `origin`; infinite if a replicate had no value. */
static float variation(const pyharm_moments *moments, int k, pyharm_complex origin) {
    const float variance = float_max(0.0F, moments_power(moments, k));
    const float cv = float_sqrt(variance / cx_norm(cx_add(origin, moments->sum.part[k])));
    return pyharm_is_finite(cv) ? cv : float_infinity();
}

static void bootstrap(resampler *from, const pyharm_fit *fit, pyharm_rica_report *report) {
    const uint32_t count = from->options->replicates;
    float *resistance = (float *)from->cloud->points;
    float *reactance = resistance + count;
    pyharm_moments moments;
    pyharm_moments_clear(&moments);
    for (uint32_t n = 0; n < count; ++n) {
        pyharm_sources replicate;
        (void)separate(from, true, &replicate);
        const pyharm_complex z = replicate.fit.z_utility;
        resistance[n] = pyharm_complex_is_finite(z) ? z.re : float_infinity();
        reactance[n] = pyharm_complex_is_finite(z) ? z.im : float_infinity();
        pyharm_point error;
        error.part[0] = cx_sub(z, fit->z_utility);
        error.part[1] = cx_sub(replicate.fit.z_customer, fit->z_customer);
        pyharm_moments_include(&moments, &error, 1.0F);
    }
    pyharm_moments_average(&moments, true);
    report->cv = variation(&moments, 0, fit->z_utility);
    report->customer_cv = variation(&moments, 1, fit->z_customer);

    const uint32_t tail = (uint32_t)(0.5F * (1.0F - from->options->confidence) * (float)count);
    report->low = cx(pyharm_ranked(resistance, count, tail), pyharm_ranked(reactance, count, tail));
    report->high = cx(pyharm_ranked(resistance, count, count - 1 - tail),
                      pyharm_ranked(reactance, count, count - 1 - tail));
}

static void analyse(resampler *from, pyharm_finding *finding, pyharm_rica_report *report) {
    const pyharm_rica_options *options = from->options;
    gather_blocks(from);
    pyharm_sources sources;
    const bool converged = separate(from, false, &sources);
    pyharm_call_end(finding, sources.fit.z_utility,
                    converged ? PYHARM_OUTCOME_FOUND : PYHARM_OUTCOME_NOT_CONVERGED);
    if (finding->outcome == PYHARM_OUTCOME_DEGENERATE) {
        return;
    }
    report->customer_correlation = float_sqrt(sources.customer_share);
    report->utility_correlation = float_sqrt(1.0F - sources.customer_share);
    if (options->replicates > 0) {
        bootstrap(from, &sources.fit, report);
        if (report->cv > options->max_cv) {
            finding->outcome = PYHARM_OUTCOME_BOOTSTRAP_FAILED;
        }
        pyharm_sources_offer_customer(finding, sources.fit.z_customer, report->customer_cv,
                                      options->max_cv);
    }
}

pyharm_status pyharm_rica(const pyharm_series *series, const pyharm_rica_options *options,
                          void *workspace, size_t workspace_size, pyharm_finding *finding,
                          pyharm_rica_report *report) {
    const size_t needed = pyharm_rica_size(count_of(series), options);
    const pyharm_status status =
        pyharm_call_begin(series, needed, workspace, workspace_size, finding);
    if (status != PYHARM_OK) {
        return status;
    }
    pyharm_rica_report unwanted;
    report = report != NULL ? report : &unwanted;
    report->cv = report->customer_cv = float_nan();
    report->low = report->high = pyharm_absent();
    report->utility_correlation = report->customer_correlation = float_nan();

    pyharm_kurtosis_sums *blocks = workspace;
    pyharm_point *points = (pyharm_point *)(blocks + block_count(series->count, options));
    pyharm_cloud cloud;
    if (!pyharm_cloud_load(&cloud, series, options->span, points, finding)) {
        return PYHARM_OK;
    }
    if (pyharm_cloud_is_line(&cloud)) {
        /* One source drives everything, and every replicate would give the same. */
        pyharm_call_end(finding, cloud.z, PYHARM_OUTCOME_FOUND);
        report->low = report->high = finding->fit.z_utility;
        report->cv = report->utility_correlation = 0.0F;
        report->customer_correlation = 1.0F;
        return PYHARM_OK;
    }
    resampler from = {&cloud, options, blocks, block_count(cloud.count, options), options->seed};
    analyse(&from, finding, report);
    return PYHARM_OK;
}
