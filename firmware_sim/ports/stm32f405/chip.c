/* USART1 of the STM32F405. */
#include "chip.h"
#include "cortex_m.h"

#define USART_STATUS   REGISTER(0x40011000U)
#define USART_DATA     REGISTER(0x40011004U)
#define USART_DIVIDER  REGISTER(0x40011008U)
#define USART_CONTROL  REGISTER(0x4001100CU)
#define BUS_CLOCK_RATE (CHIP_CLOCK_RATE / 2U)

enum { STATUS_RX_FULL = 1U << 5, STATUS_TX_EMPTY = 1U << 7 };
enum {
    CONTROL_RX = 1U << 2,
    CONTROL_TX = 1U << 3,
    CONTROL_RX_INTERRUPT = 1U << 5,
    CONTROL_ENABLE = 1U << 13,
};

void chip_uart_init(void) {
    USART_DIVIDER = BUS_CLOCK_RATE / 115200U;
    USART_CONTROL = CONTROL_ENABLE | CONTROL_TX | CONTROL_RX | CONTROL_RX_INTERRUPT;
}

bool chip_uart_read(uint8_t *byte) {
    if (!(USART_STATUS & STATUS_RX_FULL)) {
        return false;
    }
    *byte = (uint8_t)USART_DATA;
    return true;
}

void chip_uart_write(uint8_t byte) {
    while (!(USART_STATUS & STATUS_TX_EMPTY)) {
    }
    USART_DATA = byte;
}
