/* Runs the forms that the call by number does not reach, and saves what they give. */
#include "harness.h"
#include "pyharm/cauchy.h"
#include "pyharm/ica.h"
#include "pyharm/minnorm.h"
#include "pyharm/regression.h"

#define SIZE 65536U

static pyharm_finding finding;

static void save(pyharm_status status) {
    harness_require(status == PYHARM_OK, "a finding");
    harness_save("fits", &finding.fit, sizeof finding.fit);
}

int main(void) {
    const pyharm_series series = harness_load_series();
    void *workspace = harness_allocate(SIZE);

    pyharm_regression_options regression;
    pyharm_regression_defaults(&regression);
    regression.selection = PYHARM_SELECT_R_SQUARED;
    regression.min_r_squared = 0.5F;
    for (; regression.form <= PYHARM_FORM_BINARY; ++regression.form) {
        save(pyharm_regression(&series, &regression, workspace, SIZE, &finding));
    }

    pyharm_fastica_options fastica;
    pyharm_fastica_defaults(&fastica);
    for (; fastica.form <= PYHARM_FASTICA_REAL; ++fastica.form) {
        save(pyharm_fastica(&series, &fastica, workspace, SIZE, &finding));
    }

    pyharm_minnorm_options minnorm;
    pyharm_minnorm_defaults(&minnorm);
    minnorm.step = 30;
    save(pyharm_minnorm(&series, &minnorm, workspace, SIZE, &finding, NULL));

    pyharm_cauchy_options cauchy;
    pyharm_cauchy_defaults(&cauchy);
    cauchy.components = 0;
    save(pyharm_cauchy(&series, &cauchy, workspace, SIZE, &finding, NULL));

    pyharm_rica_options rica;
    pyharm_rica_report report;
    pyharm_rica_defaults(&rica);
    save(pyharm_rica(&series, &rica, workspace, SIZE, &finding, &report));
    harness_save("report", &report, sizeof report);
    return 0;
}
