/* The meter as a POSIX program whose serial port is its standard input and output. */
#define _POSIX_C_SOURCE 200809L /* NOLINT: the name is the standard's */

#include "host.h"

#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define MEMORY_SIZE       (16U << 20)
#define POLL_MILLISECONDS 10

static uint64_t memory[MEMORY_SIZE / sizeof(uint64_t)];

static void write_to_file(const uint8_t *bytes, size_t count, void *file) {
    fwrite(bytes, 1, count, file);
}

static float seconds_since(struct timespec *then) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const float seconds =
        (float)(now.tv_sec - then->tv_sec) + 1e-9F * (float)(now.tv_nsec - then->tv_nsec);
    *then = now;
    return seconds;
}

int main(void) {
    struct timespec then = {0};
    seconds_since(&then);
    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
    host_reset(memory, sizeof memory, write_to_file, stdout);
    for (;;) {
        struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
        const bool readable = poll(&input, 1, POLL_MILLISECONDS) > 0;
        host_elapse(seconds_since(&then));
        if (readable) {
            uint8_t bytes[4096];
            const ssize_t count = read(STDIN_FILENO, bytes, sizeof bytes);
            if (count <= 0) {
                return 0;
            }
            host_receive(bytes, (size_t)count);
            fflush(stdout);
        }
    }
}
