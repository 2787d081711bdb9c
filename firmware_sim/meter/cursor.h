/* Reads and writes little-endian fields without ever leaving the buffer.
 * A field that does not fit reads as zero and sets `overrun`, so one check covers a message. */
#ifndef METER_CURSOR_H
#define METER_CURSOR_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint8_t *next;
    uint32_t left;
    bool overrun;
} cursor_t;

cursor_t cursor_over(uint8_t *bytes, uint32_t size);

uint8_t get_u8(cursor_t *cursor);
uint16_t get_u16(cursor_t *cursor);
uint32_t get_u32(cursor_t *cursor);
uint64_t get_u64(cursor_t *cursor);
float get_f32(cursor_t *cursor);

/* Steps over `count` bytes and returns them, or null. */
const void *get_bytes(cursor_t *cursor, uint32_t count);

void put_u8(cursor_t *cursor, uint32_t value);
void put_u16(cursor_t *cursor, uint32_t value);
void put_u32(cursor_t *cursor, uint32_t value);
void put_u64(cursor_t *cursor, uint64_t value);

/* Writes as many bytes, or as much of a string, as there is room for. */
void put_bytes(cursor_t *cursor, const uint8_t *bytes, uint32_t count);
void put_text(cursor_t *cursor, const char *text, uint32_t longest);

/* Every NaN is written with the same bits, because processors differ in the ones they make. */
void put_f32(cursor_t *cursor, float value);

#endif
