/* Frames on the wire: a message and its CRC-32, COBS-encoded between two zero bytes. */
#ifndef METER_FRAME_H
#define METER_FRAME_H

#include "board.h"

#define FRAME_HEADER_SIZE 8U
#define FRAME_CRC_SIZE    4U
#define FRAME_CAPACITY    (FRAME_HEADER_SIZE + METER_MAX_PAYLOAD + FRAME_CRC_SIZE)

typedef enum { FRAME_PENDING, FRAME_COMPLETE, FRAME_DAMAGED } frame_event_t;

/* All zeros is a parser between frames. */
typedef struct {
    uint8_t message[FRAME_CAPACITY]; /* first, so that samples in it are aligned */
    uint32_t size;                   /* of the last complete message, without its CRC */
    uint32_t crc;                    /* of that message */
    uint32_t filled;   /* bytes decoded so far, or FRAME_CAPACITY + 1 if there were too many */
    uint8_t code;      /* the COBS code of the current group; 0 before the first */
    uint8_t remaining; /* bytes left in that group */
} frame_parser_t;

/* Takes one byte. After FRAME_COMPLETE, the message is valid until the next call. */
frame_event_t frame_parse(frame_parser_t *parser, uint8_t byte);

/* Appends the CRC to a message, which needs room for it, and sends the frame. */
void frame_send(uint8_t *message, uint32_t size);

#endif
