#include "link.h"

typedef struct {
    uint8_t version, kind;
    uint16_t sequence;
    uint32_t session;
} header_t;

static header_t get_header(cursor_t *in) {
    header_t header;
    header.version = get_u8(in);
    header.kind = get_u8(in);
    header.sequence = get_u16(in);
    header.session = get_u32(in);
    return header;
}

static void put_header(uint8_t *message, status_t status, uint16_t sequence, uint32_t session) {
    cursor_t out = cursor_over(message, FRAME_HEADER_SIZE);
    put_u8(&out, PROTOCOL_VERSION);
    put_u8(&out, PROTOCOL_REPLY | (uint32_t)status);
    put_u16(&out, sequence);
    put_u32(&out, session);
}

/* Answers without touching the kept reply, which the host may still need. */
static void turn_away(status_t status, uint16_t sequence, uint32_t session) {
    uint8_t message[FRAME_HEADER_SIZE + FRAME_CRC_SIZE];
    put_header(message, status, sequence, session);
    frame_send(message, FRAME_HEADER_SIZE);
}

static status_t admit(const link_t *link, header_t header) {
    if (header.version != PROTOCOL_VERSION) {
        return STATUS_WRONG_VERSION;
    }
    if (header.session == 0) {
        return STATUS_NO_SESSION;
    }
    if (header.session != link->session) {
        return header.kind == REQUEST_HELLO ? STATUS_OK : STATUS_NO_SESSION;
    }
    return header.sequence == (uint16_t)(link->sequence + 1U) ? STATUS_OK : STATUS_OUT_OF_SEQUENCE;
}

static bool is_repeat(const link_t *link, header_t header) {
    return link->session != 0 && header.session == link->session &&
           header.sequence == link->sequence && link->parser.crc == link->request_crc;
}

bool link_receive(link_t *link, uint8_t byte, request_t *request) {
    const frame_event_t event = frame_parse(&link->parser, byte);
    if (event == FRAME_DAMAGED) {
        link->damaged++;
        turn_away(STATUS_DAMAGED, 0, 0);
    }
    if (event != FRAME_COMPLETE) {
        return false;
    }
    cursor_t in = cursor_over(link->parser.message, link->parser.size);
    const header_t header = get_header(&in);
    if (header.kind & PROTOCOL_REPLY) {
        return false; /* an echo of our own; answering it would never end */
    }
    if (is_repeat(link, header)) {
        link->repeated++;
        frame_send(link->reply, link->reply_size);
        return false;
    }
    const status_t status = admit(link, header);
    if (status != STATUS_OK) {
        link->refused++;
        turn_away(status, header.sequence, header.session);
        return false;
    }
    link->requests++;
    link->session = header.session;
    link->sequence = header.sequence;
    link->request_crc = link->parser.crc;
    request->kind = header.kind;
    request->in = in;
    request->out = cursor_over(link->reply + FRAME_HEADER_SIZE, METER_MAX_PAYLOAD);
    return true;
}

void link_reply(link_t *link, const request_t *request, status_t status) {
    link->refused += status != STATUS_OK;
    link->reply_size = FRAME_HEADER_SIZE + METER_MAX_PAYLOAD - request->out.left;
    put_header(link->reply, status, link->sequence, link->session);
    frame_send(link->reply, link->reply_size);
}
