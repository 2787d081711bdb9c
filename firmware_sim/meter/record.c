#include "record.h"

void queue_add(queue_t *queue, const record_t *record, uint32_t size) {
    /* The capacity is a whole number of records, so none wraps around the end. */
    const uint32_t end = (queue->start + queue->filled) % queue->capacity;
    cursor_t slot = cursor_over(queue->bytes + end, size);
    put_bytes(&slot, (const uint8_t *)record, size);
    queue->filled += size;
}

void queue_drain(queue_t *queue, cursor_t *out) {
    while (queue->filled > 0 && out->left > 0) {
        put_u8(out, queue->bytes[queue->start]);
        queue->start = (queue->start + 1U) % queue->capacity;
        queue->filled--;
    }
}
