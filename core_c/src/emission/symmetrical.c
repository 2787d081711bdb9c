#include "pyharm/emission.h"

#include "common/complex_math.h"

#define THIRD     (1.0F / 3.0F)
#define SIN_THIRD 0.86602540378443864676F /* of a turn */

void pyharm_symmetrical_components(const pyharm_complex phases[3], pyharm_complex sequences[3]) {
    const pyharm_complex sum = cx_add(phases[1], phases[2]);
    const pyharm_complex difference = cx_scale(cx_sub(phases[1], phases[2]), SIN_THIRD);
    const pyharm_complex along = cx_sub(phases[0], cx_scale(sum, 0.5F));
    const pyharm_complex across = cx(-difference.im, difference.re);
    const pyharm_complex all[3] = {cx_add(phases[0], sum), cx_add(along, across),
                                   cx_sub(along, across)};
    const bool present = pyharm_complex_is_finite(all[0]);
    for (uint32_t n = 0; n < 3U; n++) {
        sequences[n] = present ? cx_scale(all[n], THIRD) : pyharm_absent();
    }
}
