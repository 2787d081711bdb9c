/* Elementary functions from + - * / alone, because C libraries round theirs differently.
 * Angles are in turns, which wrap without rounding. Errors are below 3e-7: absolute for angles
 * and unit phasors, relative for the rest. */
#ifndef PYHARM_COMMON_ELEMENTARY_H
#define PYHARM_COMMON_ELEMENTARY_H

#include "pyharm/base.h"

/* cos + j sin of an angle in units of 2^-32 turn. */
pyharm_complex pyharm_unit_phasor(uint32_t phase);

/* Turns as such a phase, wrapped. Anything not finite gives 0. */
uint32_t pyharm_phase_from_turns(float turns);

/* cos + j sin of an angle in turns. */
static inline pyharm_complex pyharm_cis(float turns) {
    return pyharm_unit_phasor(pyharm_phase_from_turns(turns));
}

/* The angle of a finite z in turns, from -0.5 to 0.5; 0 for z = 0. */
float pyharm_angle(pyharm_complex z);

/* The natural logarithm of a finite x; below the smallest normal number, that number's. */
float pyharm_log(float x);

/* e to the power of x, with x held between -87 and 88. */
float pyharm_exp(float x);

#endif
