/* What the Cortex-M ports share, and the little that each chip adds. */
#ifndef METER_CORTEX_M_H
#define METER_CORTEX_M_H

#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* The stack is filled with this word at reset, so that its deepest use can be found later. */
#define STACK_PAINT 0xC0FFEE55U

/* Addresses set by sections.ld. */
extern uint32_t stack_bottom[], stack_top[];
extern uint8_t free_memory_start[], free_memory_end[];

/* Starts the clock and the serial port. Call it first in main(). */
void board_init(void);

/* Sleeps until an interrupt, unless one has come since the last call. */
void board_sleep(void);

void reset_handler(void);
void systick_handler(void);
void uart_handler(void);

/* Each chip's folder defines these, and its chip.h the constants CHIP_*. */
void chip_uart_init(void);
bool chip_uart_read(uint8_t *byte);
void chip_uart_write(uint8_t byte);

#endif
