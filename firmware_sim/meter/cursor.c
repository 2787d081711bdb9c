#include "cursor.h"

#include "common/scalar.h"

cursor_t cursor_over(uint8_t *bytes, uint32_t size) {
    cursor_t cursor = {.left = size};
    cursor.next = bytes;
    return cursor;
}

uint8_t get_u8(cursor_t *cursor) {
    if (cursor->left == 0) {
        cursor->overrun = true;
        return 0;
    }
    cursor->left--;
    return *cursor->next++;
}

uint16_t get_u16(cursor_t *cursor) {
    const uint32_t low = get_u8(cursor);
    return (uint16_t)(low | (uint32_t)get_u8(cursor) << 8);
}

uint32_t get_u32(cursor_t *cursor) {
    const uint32_t low = get_u16(cursor);
    return low | (uint32_t)get_u16(cursor) << 16;
}

uint64_t get_u64(cursor_t *cursor) {
    const uint64_t low = get_u32(cursor);
    return low | (uint64_t)get_u32(cursor) << 32;
}

float get_f32(cursor_t *cursor) {
    return float_from_bits(get_u32(cursor));
}

const void *get_bytes(cursor_t *cursor, uint32_t count) {
    if (count > cursor->left) {
        cursor->overrun = true;
        return NULL;
    }
    cursor->left -= count;
    cursor->next += count;
    return cursor->next - count;
}

void put_u8(cursor_t *cursor, uint32_t value) {
    if (cursor->left == 0) {
        cursor->overrun = true;
        return;
    }
    cursor->left--;
    *cursor->next++ = (uint8_t)value;
}

void put_u16(cursor_t *cursor, uint32_t value) {
    put_u8(cursor, value);
    put_u8(cursor, value >> 8);
}

void put_u32(cursor_t *cursor, uint32_t value) {
    put_u16(cursor, value);
    put_u16(cursor, value >> 16);
}

void put_u64(cursor_t *cursor, uint64_t value) {
    put_u32(cursor, (uint32_t)value);
    put_u32(cursor, (uint32_t)(value >> 32));
}

void put_bytes(cursor_t *cursor, const uint8_t *bytes, uint32_t count) {
    for (uint32_t n = 0; n < count; n++) {
        put_u8(cursor, bytes[n]);
    }
}

void put_text(cursor_t *cursor, const char *text, uint32_t longest) {
    for (uint32_t n = 0; n < longest && text[n] != '\0'; n++) {
        put_u8(cursor, (uint8_t)text[n]);
    }
}

void put_f32(cursor_t *cursor, float value) {
    const bool is_nan = (float_bits(value) & 0x7FFFFFFFU) > float_bits(float_infinity());
    put_u32(cursor, float_bits(is_nan ? float_nan() : value));
}
