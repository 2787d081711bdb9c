/* RobustICA (Zarzoso and Comon, 2010) for two complex sources, from moments alone.
 *
 * The power of the source y = w* x is the dot product of four real numbers from x with the same
 * four from w. Its kurtosis is therefore a ratio of quadratic forms in those of w, and once their
 * moments are known an iteration takes the same time for any number of points.
 */
#ifndef PYHARM_METHODS_KURTOSIS_H
#define PYHARM_METHODS_KURTOSIS_H

#include "methods/moments.h"

typedef struct {
    pyharm_moments powers;    /* of the four numbers, so second and fourth moments of x */
    pyharm_complex pseudo[3]; /* the sums of x0 x0, x0 x1 and x1 x1, without conjugates */
} pyharm_kurtosis_sums;

void pyharm_kurtosis_clear(pyharm_kurtosis_sums *sums);
void pyharm_kurtosis_add(pyharm_kurtosis_sums *sums, const pyharm_point *x);
void pyharm_kurtosis_merge(pyharm_kurtosis_sums *sums, const pyharm_kurtosis_sums *more);

/* Finds the columns of the mixing, and returns whether the search converged. Uses up the sums.
 * The points should be roughly white, or convergence is slow. */
bool pyharm_kurtosis_separate(pyharm_kurtosis_sums *sums, bool refine, pyharm_point columns[2]);

#endif
