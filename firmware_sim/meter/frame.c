#include "frame.h"

#include "cursor.h"

#define LONGEST_GROUP 254U

/* The CRC of Ethernet and zlib, four bits at a time. */
static uint32_t crc32(const uint8_t *bytes, uint32_t size) {
    static const uint32_t table[16] = {
        0x00000000U, 0x1DB71064U, 0x3B6E20C8U, 0x26D930ACU, 0x76DC4190U, 0x6B6B51F4U,
        0x4DB26158U, 0x5005713CU, 0xEDB88320U, 0xF00F9344U, 0xD6D6A3E8U, 0xCB61B38CU,
        0x9B64C2B0U, 0x86D3D2D4U, 0xA00AE278U, 0xBDBDF21CU,
    };
    uint32_t crc = UINT32_MAX;
    for (uint32_t n = 0; n < size; n++) {
        crc ^= bytes[n];
        crc = (crc >> 4) ^ table[crc & 15U];
        crc = (crc >> 4) ^ table[crc & 15U];
    }
    return ~crc;
}

static void append(frame_parser_t *parser, uint8_t byte) {
    if (parser->filled < FRAME_CAPACITY) {
        parser->message[parser->filled++] = byte;
    } else {
        parser->filled = FRAME_CAPACITY + 1U;
    }
}

static frame_event_t judge(frame_parser_t *parser) {
    if (parser->code == 0) {
        return FRAME_PENDING;
    }
    if (parser->remaining != 0 || parser->filled > FRAME_CAPACITY ||
        parser->filled < FRAME_HEADER_SIZE + FRAME_CRC_SIZE) {
        return FRAME_DAMAGED;
    }
    parser->size = parser->filled - FRAME_CRC_SIZE;
    cursor_t trailer = cursor_over(parser->message + parser->size, FRAME_CRC_SIZE);
    parser->crc = get_u32(&trailer);
    return parser->crc == crc32(parser->message, parser->size) ? FRAME_COMPLETE : FRAME_DAMAGED;
}

frame_event_t frame_parse(frame_parser_t *parser, uint8_t byte) {
    if (byte == 0) {
        const frame_event_t event = judge(parser);
        parser->filled = 0;
        parser->code = 0;
        parser->remaining = 0;
        return event;
    }
    if (parser->remaining > 0) {
        append(parser, byte);
        parser->remaining--;
    } else {
        /* Every group but a full one stands for its bytes and a zero. */
        if (parser->code != 0 && parser->code != LONGEST_GROUP + 1U) {
            append(parser, 0);
        }
        parser->code = byte;
        parser->remaining = (uint8_t)(byte - 1U);
    }
    return FRAME_PENDING;
}

void frame_send(uint8_t *message, uint32_t size) {
    const uint8_t delimiter = 0;
    cursor_t trailer = cursor_over(message + size, FRAME_CRC_SIZE);
    put_u32(&trailer, crc32(message, size));
    const uint32_t end = size + FRAME_CRC_SIZE;

    board_send(&delimiter, 1);
    for (uint32_t start = 0; start <= end;) {
        uint32_t length = 0;
        while (length < LONGEST_GROUP && start + length < end && message[start + length] != 0) {
            length++;
        }
        const uint8_t code = (uint8_t)(length + 1U);
        board_send(&code, 1);
        board_send(message + start, length);
        start += length == LONGEST_GROUP ? length : length + 1U;
    }
    board_send(&delimiter, 1);
}
