/* The options of whichever method is chosen at run time. */
#ifndef PYHARM_METHODS_OPTIONS_H
#define PYHARM_METHODS_OPTIONS_H

#include "pyharm/cauchy.h"
#include "pyharm/ica.h"
#include "pyharm/minnorm.h"
#include "pyharm/regression.h"

typedef union {
    pyharm_fluctuation_options fluctuation;
    pyharm_regression_options regression;
    pyharm_fastica_options fastica;
    pyharm_minnorm_options minnorm;
    pyharm_cauchy_options cauchy;
    pyharm_rica_options rica;
} method_options;

/* Leaves `options` as it is for a method that has none. */
void pyharm_method_defaults(method_options *options, pyharm_method method);

#endif
