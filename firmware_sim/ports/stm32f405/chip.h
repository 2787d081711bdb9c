/* The STM32F405 of QEMU's netduinoplus2. The emulator starts at full speed and has no clock
 * tree or pin multiplexer; a real chip needs both set up before board_init(). */
#ifndef METER_CHIP_H
#define METER_CHIP_H

#define CHIP_NAME       "emulated STM32F405"
#define CHIP_CLOCK_RATE 168000000U
#define CHIP_UART_IRQ   37U

#endif
