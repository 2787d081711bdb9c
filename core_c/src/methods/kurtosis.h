/* RobustICA (Zarzoso and Comon, 2010) for two complex sources, from moments alone.
 *
 * The power of the source y = w* x is the dot product of the four powers of x with four numbers
 * from w, here called its probe. Its kurtosis is therefore a quadratic form in the probe, and once
 * the moments of the powers are known an iteration takes the same time for any number of points.
 *
 * The probes that give sources of equal power lie on a sphere. Opposite points of it give sources
 * that are uncorrelated, and a line w + t v is a great circle, so the exact step is to the peak of
 * a quadratic on a circle.
 */
#ifndef PYHARM_METHODS_KURTOSIS_H
#define PYHARM_METHODS_KURTOSIS_H

#include "methods/moments.h"
#include "methods/sources.h"

typedef union {
    struct {
        pyharm_complex squares[3]; /* the sums of x0 x0, x0 x1 and x1 x1, without conjugates */
        pyharm_moments powers;     /* second and fourth moments of x */
    } of;
    float all[6 + sizeof(pyharm_moments) / sizeof(float)];
} pyharm_kurtosis_sums;

void pyharm_kurtosis_clear(pyharm_kurtosis_sums *sums);
void pyharm_kurtosis_add(pyharm_kurtosis_sums *sums, const pyharm_point *x);
void pyharm_kurtosis_merge(pyharm_kurtosis_sums *sums, const pyharm_kurtosis_sums *more);

/* Uses up the sums. The points should be roughly white, or digits are lost. */
void pyharm_kurtosis_separate(pyharm_kurtosis_sums *sums, bool refine, pyharm_sources *sources);

#endif
