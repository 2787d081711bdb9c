/* Order statistics in linear time, without moving the values. */
#ifndef PYHARM_METHODS_RANK_H
#define PYHARM_METHODS_RANK_H

#include "pyharm/base.h"

/* The value that would stand at index `rank`, below `count`, if the values were sorted.
 * Without any values it is a NaN. */
float pyharm_ranked(const float *values, uint32_t count, uint32_t rank);

#endif
