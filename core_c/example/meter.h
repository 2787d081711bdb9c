/* A one-phase meter that follows the grid's impedance at the fifth harmonic. */
#ifndef METER_H
#define METER_H

#include <pyharm/pyharm.h>

#define METER_RATE              12800U
#define METER_ORDER             5U
#define METER_VOLTS_PER_COUNT   0.0125F
#define METER_AMPERES_PER_COUNT 0.00625F

/* `z1` is the grid's impedance at the fundamental, as the short-circuit power gives it. */
bool meter_start(pyharm_complex z1);

/* Call with each buffer that the ADC has filled: voltage and current in turn. */
void meter_take(const int16_t *samples, uint32_t frames);

/* Call when there is nothing else to do. True if it has written a new estimate. */
bool meter_idle(pyharm_estimate *estimate);

#endif
