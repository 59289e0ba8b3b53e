/* A frame's `crypto.system`: the LMR network within which its key ID has a meaning. */
#ifndef IWF_WIRE_RTP_KEY_SYSTEM_H
#define IWF_WIRE_RTP_KEY_SYSTEM_H

#include "event/event.h"
#include "event/identity.h"
#include "wire/rtp/packet.h"

/* `networks` is as for lmr_id_parse(). False if the frame names no system that has a number. */
bool key_system_from_event(struct lmr_network *network, const struct event *frame,
			   const struct dict *networks);

/* Does nothing to a clear frame. A network that has no name is written as p25:WACN.SYS or so. */
void key_system_to_event(const struct lmr_network *network, struct event *frame,
			 const struct dict *networks);

/* Ours, for the payloads that have no room for it: an RTP header extension (RFC 3550 5.3.1). */
void key_system_write_extension(const struct lmr_network *network, struct buf *extension);
bool key_system_read_extension(struct lmr_network *network, const struct rtp_packet *packet);

#endif
