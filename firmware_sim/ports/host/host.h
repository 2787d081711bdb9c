/* The meter as part of a desktop program, which carries its bytes and tells it the time.
 * It is plain C99, and there is one such meter in a process. */
#ifndef METER_HOST_H
#define METER_HOST_H

#include <stddef.h>
#include <stdint.h>

/* Where the meter's serial port leads. */
typedef void (*host_sink_t)(const uint8_t *bytes, size_t count, void *context);

/* Powers the meter on, or resets it. `memory` is as for meter_init(). */
void host_reset(void *memory, size_t memory_size, host_sink_t sink, void *context);

/* Hands the meter bytes from its serial port, and runs it until it is idle. */
void host_receive(const uint8_t *bytes, size_t count);

/* Lets time pass for the simulated converter, and runs the meter until it is idle.
 * A desktop is often late, so the converter waits for the meter, but for no longer than a second:
 * beyond that, blocks are overwritten as on a board. */
void host_elapse(float seconds);

#endif
