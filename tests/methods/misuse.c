/* Misuse of the methods returns a status, and a workspace of the stated size is enough. */
#include <stdio.h>
#include <string.h>

#include "pyharm/cauchy.h"
#include "pyharm/ica.h"
#include "pyharm/minnorm.h"
#include "pyharm/regression.h"

#define COUNT 300
#define CHECK(condition)                                                                           \
    if (!(condition)) {                                                                            \
        printf("line %d: %s\n", __LINE__, #condition);                                             \
    }

static pyharm_complex v[COUNT], i[COUNT];
static const pyharm_series series = {v, i, COUNT};
static uint32_t workspace[4096];
static pyharm_finding finding;

static void check_method(pyharm_method method) {
    const size_t size = pyharm_method_size(method, COUNT);
    const pyharm_series no_current = {v, NULL, COUNT};
    const pyharm_series too_long = {v, i, PYHARM_METHOD_MAX_SAMPLES + 1};
    CHECK(pyharm_method_run(method, NULL, workspace, size, &finding) == PYHARM_ERROR_ARGUMENT)
    CHECK(pyharm_method_run(method, &no_current, workspace, size, &finding) ==
          PYHARM_ERROR_ARGUMENT)
    CHECK(pyharm_method_run(method, &too_long, workspace, size, &finding) == PYHARM_ERROR_ARGUMENT)
    CHECK(pyharm_method_run(method, &series, NULL, size, &finding) == PYHARM_ERROR_ARGUMENT)
    CHECK(pyharm_method_run(method, &series, workspace, size, NULL) == PYHARM_ERROR_ARGUMENT)
    CHECK(pyharm_method_run(method, &series, workspace, size - 1, &finding) == PYHARM_ERROR_MEMORY)
    CHECK(pyharm_method_run(method, &series, (char *)workspace + 1, size, &finding) ==
          PYHARM_ERROR_MEMORY)

    memset(workspace, 0xFF, sizeof workspace);
    CHECK(pyharm_method_run(method, &series, workspace, size, &finding) == PYHARM_OK)
    CHECK(finding.fit.z_utility.im > 4.9F && finding.fit.z_utility.im < 5.1F)
    for (size_t k = size / sizeof *workspace; k < sizeof workspace / sizeof *workspace; ++k) {
        CHECK(workspace[k] == UINT32_MAX)
    }
}

static void check_options(void) {
    const float not_a_number = pyharm_absent().re;
    const pyharm_fluctuation_options fluctuation = {-1.0F};
    const pyharm_regression_options regression = {0, 0, 0, 0.9F};
    const pyharm_minnorm_options minnorm = {not_a_number, 200, 0};
    const pyharm_cauchy_options cauchy = {PYHARM_CAUCHY_MAX_COMPONENTS + 1, 10};
    const pyharm_fastica_options fastica = {0, 1, 10};
    const pyharm_rica_options rica = {10, 1, 0, 1, 0, 0.15F, 0.95F};
    CHECK(pyharm_fluctuation_size(COUNT, &fluctuation) == 0)
    CHECK(pyharm_regression_size(COUNT, &regression) == 0)
    CHECK(pyharm_minnorm_size(COUNT, &minnorm) == 0)
    CHECK(pyharm_cauchy_size(COUNT, &cauchy) == 0)
    CHECK(pyharm_fastica_size(COUNT, &fastica) == 0)
    CHECK(pyharm_rica_size(COUNT, &rica) == 0)
    CHECK(pyharm_rica(&series, NULL, workspace, sizeof workspace, &finding, NULL) ==
          PYHARM_ERROR_ARGUMENT)
    CHECK(pyharm_method_run((pyharm_method)0, &series, workspace, sizeof workspace, &finding) ==
          PYHARM_ERROR_ARGUMENT)
}

int main(void) {
    for (int n = 0; n < COUNT; ++n) {
        i[n].re = (float)(n * n % 17);
        i[n].im = (float)(n * 7 % 13);
        v[n].re = 100.0F - (i[n].re - 5.0F * i[n].im) + 0.1F * (float)(n % 3);
        v[n].im = -(5.0F * i[n].re + i[n].im) + 0.1F * (float)(n % 5);
    }
    for (int method = PYHARM_METHOD_FLUCTUATION; method <= PYHARM_METHOD_RICA; ++method) {
        check_method((pyharm_method)method);
    }
    check_options();
    puts("done");
    return 0;
}
