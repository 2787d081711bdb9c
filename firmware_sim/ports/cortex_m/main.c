#include "cortex_m.h"
#include "meter.h"

static meter_t meter;

int main(void) {
    board_init();
    meter_init(&meter, free_memory_start,
               (uintptr_t)free_memory_end - (uintptr_t)free_memory_start);
    for (;;) {
        if (!meter_poll(&meter)) {
            board_sleep();
        }
    }
}
