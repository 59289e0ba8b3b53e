/* The media plane of one leg: an RTP socket and a floor control socket, and only its peer's. */
#ifndef IWF_LINK_MCPTT_MEDIA_H
#define IWF_LINK_MCPTT_MEDIA_H

#include "io/net.h"
#include "io/udp.h"
#include "mcptt/playout.h"
#include "mcptt/reception.h"
#include "port/hub_port.h"
#include "rtp/ports.h"
#include "wire/mcptt/floor_event.h"
#include "wire/sip/sdp.h"

struct media {
	struct hub_port *hub;
	struct udp rtp, floor;
	struct sdp local, remote;
	bool has_rtp_address, has_floor_address; /* they are learnt, or need not be */
	struct address signalling;		 /* a host that they may be learnt from */
	struct floor_context context;
	uint32_t peer_ssrc; /* as the floor server: what the peer is told to send with */
	struct playout playout;
	struct reception reception;

	/*
	 * Takes over an event, which has no party but the talker of a frame or a floor.taken. A
	 * "media.drained" says that all is sent.
	 */
	void (*emit)(void *owner, struct event *event);
	void *owner;
};

/* Takes the next free ports of the site's range. */
bool media_open(struct media *media, struct hub_port *hub, struct rtp_ports *ports,
		const struct address *signalling, void (*emit)(void *, struct event *),
		void *owner);
void media_close(struct media *media);

/* Our side of the SDP, which gets our addresses; and then the peer's. */
void media_set_local(struct media *media, const struct sdp *local);
void media_set_remote(struct media *media, const struct sdp *remote);

/* After the answer to our first offer, which may name the SSRC of our first burst. */
void media_take_implicit_grant(struct media *media);

/* Takes in what has arrived, before the leg goes. */
void media_receive_all(struct media *media);

/* Has a "media.drained" emitted once all that is queued has gone, which may be at once. */
void media_drain(struct media *media);

/* Sends a message of the pre-established session's call control. Takes over the fields. */
void media_send_fields(struct media *media, json_t *fields);

#endif
