/* The board layer of the emulated Cortex-M boards: SysTick, a UART and a simulated converter. */
#include "chip.h"
#include "cortex_m.h"
#include "generator.h"

#define SYSTICK_CONTROL            REGISTER(0xE000E010U)
#define SYSTICK_RELOAD             REGISTER(0xE000E014U)
#define SYSTICK_VALUE              REGISTER(0xE000E018U)
#define NVIC_ENABLE(irq)           REGISTER(0xE000E100U + 4U * ((irq) / 32U))
#define SCB_ICSR                   REGISTER(0xE000ED04U)
#define SYSTICK_RUN_WITH_INTERRUPT 7U
#define ICSR_SYSTICK_PENDING       (1U << 26)

#define PERIODS_PER_SECOND 200U
#define PERIOD_TICKS       (CHIP_CLOCK_RATE / PERIODS_PER_SECOND)
#define RING_SIZE          (BOARD_RECEIVE_BUFFER + 1U)

static volatile uint64_t period_start;
static volatile bool woken;
static generator_t generator;

static volatile struct {
    uint8_t bytes[RING_SIZE];
    uint32_t head; /* written by the interrupt */
    uint32_t tail; /* written by the main loop */
} ring;

static void disable_interrupts(void) {
    __asm__ volatile("cpsid i" ::: "memory");
}

static void enable_interrupts(void) {
    __asm__ volatile("cpsie i" ::: "memory");
}

void board_init(void) {
    chip_uart_init();
    NVIC_ENABLE(CHIP_UART_IRQ) = 1U << (CHIP_UART_IRQ % 32U);
    SYSTICK_RELOAD = PERIOD_TICKS - 1U;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = SYSTICK_RUN_WITH_INTERRUPT;
}

void board_sleep(void) {
    disable_interrupts();
    if (!woken) {
        __asm__ volatile("wfi");
    }
    woken = false;
    enable_interrupts();
}

board_info_t board_info(void) {
    return (board_info_t){
        .name = CHIP_NAME,
        .tick_rate = CHIP_CLOCK_RATE,
        .stack_size = (uint32_t)((uintptr_t)stack_top - (uintptr_t)stack_bottom),
        .counts_instructions = true,
        .volts_per_count = GENERATOR_VOLTS_PER_COUNT,
        .amperes_per_count = GENERATOR_AMPERES_PER_COUNT,
    };
}

void uart_handler(void) {
    uint8_t byte = 0;
    while (chip_uart_read(&byte)) {
        const uint32_t next = (ring.head + 1U) % RING_SIZE;
        /* Only a retry can find the ring full; its frame then fails the CRC and comes again. */
        if (next != ring.tail) {
            ring.bytes[ring.head] = byte;
            ring.head = next;
        }
    }
    woken = true;
}

bool board_receive(uint8_t *byte) {
    if (ring.tail == ring.head) {
        return false;
    }
    *byte = ring.bytes[ring.tail];
    ring.tail = (ring.tail + 1U) % RING_SIZE;
    return true;
}

void board_send(const uint8_t *bytes, size_t count) {
    for (size_t n = 0; n < count; n++) {
        chip_uart_write(bytes[n]);
    }
}

void systick_handler(void) {
    period_start += PERIOD_TICKS;
    /* An emulator on a busy computer can wake with the next period almost due. The converter then
     * pauses, so that the meter is not blamed for an overrun. */
    const uint32_t remaining = SYSTICK_VALUE;
    if (remaining == 0 || remaining > PERIOD_TICKS / 2U) {
        generator_elapse(&generator, 1.0F / (float)PERIODS_PER_SECOND);
        generator_deliver(&generator);
    }
    woken = true;
}

uint64_t board_ticks(void) {
    disable_interrupts();
    uint64_t start = period_start;
    uint32_t remaining = SYSTICK_VALUE;
    if (SCB_ICSR & ICSR_SYSTICK_PENDING) {
        start += PERIOD_TICKS;
        remaining = SYSTICK_VALUE;
    }
    enable_interrupts();
    /* SysTick counts down, and a period ends as it reaches zero. */
    return start + (PERIOD_TICKS - remaining) % PERIOD_TICKS;
}

uint32_t board_stack_used(void) {
    const uint32_t *word = stack_bottom;
    while (word < stack_top && *word == STACK_PAINT) {
        word++;
    }
    return (uint32_t)((uintptr_t)stack_top - (uintptr_t)word);
}

bool board_start_acquisition(const board_acquisition_t *acquisition) {
    disable_interrupts();
    generator_start(&generator, acquisition);
    enable_interrupts();
    return true;
}

void board_stop_acquisition(void) {
    disable_interrupts();
    generator_stop(&generator);
    enable_interrupts();
}
