/*
 * Media plane control messages (TS 24.380 8): floor control, pre-established sessions and MBMS.
 * Their JSON form is what events carry under `rtcp`.
 */
#ifndef IWF_WIRE_MCPTT_FLOOR_MSG_H
#define IWF_WIRE_MCPTT_FLOOR_MSG_H

#include <jansson.h>

#include "base/bytes.h"
#include "base/diag.h"

/* Whether a datagram opens with one of these messages. */
bool floor_msg_detect(struct slice datagram);

/*
 * Takes the next message of a datagram, and returns a new reference. What cannot be read in full
 * has the fields so far, and "error".
 */
json_t *floor_msg_read(struct slice *datagram);

/* Adds a message, with its fields in the order of their keys. */
int floor_msg_write(json_t *fields, struct buf *out, struct diag *diag);

/* The subtype of a floor control message, without the bit that asks for an Ack; or -1. */
int floor_msg_subtype(const char *message);
const char *floor_msg_name(int subtype);

#endif
