/* The meter's end of the link: it lets each request through exactly once, in order. */
#ifndef METER_LINK_H
#define METER_LINK_H

#include "cursor.h"
#include "frame.h"
#include "protocol.h"

typedef struct {
    uint8_t kind;
    cursor_t in;  /* the request's payload */
    cursor_t out; /* the reply's */
} request_t;

/* All zeros is a link without a session. The counters wrap. */
typedef struct {
    frame_parser_t parser;
    uint8_t reply[FRAME_CAPACITY]; /* the last one, in case the host asks again */
    uint32_t reply_size;
    uint32_t session;
    uint32_t request_crc;
    uint16_t sequence;
    uint32_t requests, damaged, repeated, refused;
} link_t;

/* Takes one received byte. If it completes a new request, returns true; answer with link_reply().
 * Damaged, repeated and misplaced frames are answered here. */
bool link_receive(link_t *link, uint8_t byte, request_t *request);

void link_reply(link_t *link, const request_t *request, status_t status);

#endif
