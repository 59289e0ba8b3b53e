/*
 * Voice and floor control come by two sockets, but must be seen in the order in which they were
 * sent. So on the way in, voice is drained before the end of a burst is passed on; and on the way
 * out, the messages that begin or end a burst wait their turn in its pacer.
 */
#include "mcptt/media.h"

#include "io/net.h"
#include "io/report_once.h"
#include "wire/rtp/packet.h"
#include "wire/rtp/payload.h"

/* Receiving */

static bool is_from_peer(struct media *media, const struct address *from, struct address *expected,
			 bool *is_known)
{
	bool may_learn = !*is_known && (address_same_host(from, expected) ||
					address_same_host(from, &media->signalling));

	if (expected->port && may_learn) {
		*expected = *from;
		*is_known = true;
	}
	if (expected->port && address_same(from, expected))
		return true;
	if (expected->port)
		report_once(
			"ignoring floor control or voice that is not from the address in its leg's SDP");
	return false;
}

/* Frames are numbered by the time stamp, so that both loss and silence show as gaps. */
static void take_packet(void *owner, const struct rtp_packet *packet, bool is_first)
{
	struct media *media = owner;
	const struct sdp_format *format = sdp_format_of_type(&media->remote, packet->payload_type);
	struct rtp_frames frames;

	if (is_first)
		media->next_timestamp = packet->timestamp;
	if (!format)
		format = sdp_format_of_type(&media->local, packet->payload_type);
	if (!format || !rtp_unpack(format, packet->payload, &frames)) {
		report_once("ignoring RTP of payload type %u that is not what its SDP says",
			    packet->payload_type);
		return;
	}
	for (size_t i = 0; i < frames.count; i++) {
		uint32_t ticks = rtp_frame_ticks(format, frames.frames[i].length);
		int32_t gap = i == 0 ? (int32_t)(packet->timestamp - media->next_timestamp) : 0;

		media->next_seq += gap > 0 ? ((uint32_t)gap + ticks / 2) / ticks : 0;
		media->next_timestamp = packet->timestamp + (uint32_t)(i + 1) * ticks;

		struct event *frame = media_frame_event(0, SIDE_MCPTT, format->codec,
							frames.frames[i], media->next_seq++);

		crypto_to_event(&frames.crypto, frame);
		media->emit(media->owner, frame);
	}
}

static void take_rtp(void *owner, struct slice datagram, const struct address *from)
{
	struct media *media = owner;
	struct rtp_packet packet;

	if (rtp_parse(&packet, datagram) &&
	    is_from_peer(media, from, &media->remote.audio, &media->has_rtp_address))
		rtp_reorder_put(&media->reorder, &packet, datagram);
}

/* TS 24.380 6.2.4.4.2. An SSRC is granted for one request, so the next grant does not inherit it.
 */
static void follow_grant(struct media *media, const struct event *event)
{
	bool has_passed_on = event_is(event, "floor.idle") || event_is(event, "floor.taken");

	if (event_is(event, "floor.granted")) {
		struct event *fields = event_object(event, "rtcp");

		media->granted_ssrc =
			event_int(fields, "granted_ssrc",
				  media->grant == GRANT_SPENT ? -1 : media->granted_ssrc);
		media->grant = GRANT_HELD;
		event_free(fields);
	} else if (media->grant == GRANT_HELD ? has_passed_on : event_is(event, "floor.deny")) {
		media->grant = GRANT_SPENT;
	}
}

void media_take_implicit_grant(struct media *media)
{
	media->granted_ssrc = media->remote.floor.granted_ssrc;
}

static void take_floor(void *owner, struct slice datagram, const struct address *from)
{
	struct media *media = owner;

	if (!floor_msg_detect(datagram) ||
	    !is_from_peer(media, from, &media->remote.floor.address, &media->has_floor_address))
		return;
	while (datagram.length > 0) {
		struct event *event = floor_event_from_msg(floor_msg_read(&datagram), 0);

		/* The end of a burst must not overtake its last words, which come by the other
		 * socket. */
		if (event_is(event, "floor.release") || event_is(event, "floor.idle")) {
			udp_drain(&media->rtp);
			rtp_reorder_reset(&media->reorder);
		}
		follow_grant(media, event);
		event_set_side(event, "src", SIDE_MCPTT);
		media->emit(media->owner, event);
	}
}

/* Sending */

/*
 * A server may drop voice whose SSRC it does not know as the talker's. It knows the one that it
 * granted, and the one in our floor messages. Only a second talker of ours needs another.
 */
static uint32_t ssrc_of(const struct lane *lane)
{
	const struct media *media = lane->media;

	if (media->context.is_server)
		return media->context.ssrc + (uint32_t)(lane - media->lanes);
	return media->granted_ssrc >= 0 ? (uint32_t)media->granted_ssrc : media->context.ssrc;
}

void media_send_fields(struct media *media, json_t *fields)
{
	struct buf message = { 0 };
	struct diag diag;

	if (floor_msg_write(fields, &message, &diag) < 0)
		report_once("cannot send a floor message: %s", diag.text);
	else if (media->remote.floor.address.port)
		udp_send(&media->floor, &media->remote.floor.address, slice_of_buf(&message));
	buf_free(&message);
	json_decref(fields);
}

static void send_floor(struct media *media, const struct event *event)
{
	struct lane *lane = &media->lanes[event_bool(event, "dual", false)];
	struct floor_context *context = &media->context;

	context->talker_ssrc = event_is(event, "floor.granted") ? media->peer_ssrc : ssrc_of(lane);
	if (event_is(event, "floor.taken") || event_is(event, "floor.idle"))
		context->sequence_number++;

	json_t *fields = floor_event_to_msg(event, context);

	if (fields)
		media_send_fields(media, fields);
	if (event_is(event, "floor.idle") || event_is(event, "floor.release"))
		lane->source.in_spurt = false;
	if (event_is(event, "floor.release"))
		media->grant = GRANT_SPENT;
}

static usec_t send_frame(struct lane *lane, const struct event *event)
{
	struct media *media = lane->media;
	struct buf packet = { 0 };
	usec_t duration =
		rtp_source_write(&lane->source, event, &media->remote, ssrc_of(lane), &packet);

	if (packet.length)
		udp_send(&media->rtp, &media->remote.audio, slice_of_buf(&packet));
	buf_free(&packet);
	return duration;
}

static usec_t send_in_turn(void *owner, const struct event *event)
{
	struct lane *lane = owner;
	const struct sdp *remote = &lane->media->remote;

	if (event_is(event, "media.frame"))
		return remote->audio.port && !remote->does_not_receive ? send_frame(lane, event)
								       : 0;
	if (event_is(event, "media.drained"))
		lane->media->emit(lane->media->owner, event_clone(event));
	else
		send_floor(lane->media, event);
	return 0;
}

void media_send(struct media *media, const struct event *event)
{
	struct pacer *first = &media->lanes[0].source.pacer;
	bool dual = event_bool(event, "dual", false);

	if (event_is(event, "media.frame")) {
		pacer_put(&media->lanes[dual].source.pacer, event);
	} else if (!dual && (event_is(event, "floor.taken") || event_is(event, "floor.idle") ||
			     event_is(event, "floor.release") ||
			     (event_is(event, "floor.request") && first->waiting.count))) {
		/* These mark the ends of bursts, and so keep their place among the voice. */
		if (!event_bool(event, "repeat", false) || !first->waiting.count)
			pacer_put(first, event);
	} else {
		/* Coming after a grant, what was true before it would take the floor away again. */
		if (event_is(event, "floor.granted")) {
			pacer_cancel(first, "floor.taken");
			pacer_cancel(first, "floor.idle");
		}
		send_floor(media, event);
	}
}

void media_drain(struct media *media)
{
	struct event *marker = event_new("media.drained", 0);

	pacer_put(&media->lanes[0].source.pacer, marker);
	event_free(marker);
}

/* Lifetime */

bool media_open(struct media *media, struct hub_port *hub, struct rtp_ports *ports,
		const struct address *signalling, void (*emit)(void *, struct event *), void *owner)
{
	const struct rtp_port sockets[] = { { &media->rtp, take_rtp },
					    { &media->floor, take_floor } };

	*media = (struct media){
		.hub = hub, .signalling = *signalling, .emit = emit, .owner = owner
	};
	media->context.ssrc = random_number();
	media->peer_ssrc = random_number();
	media->granted_ssrc = -1;
	rtp_reorder_init(&media->reorder, hub_clock(hub), take_packet, media);
	for (struct lane *lane = media->lanes; lane < media->lanes + ARRAY_SIZE(media->lanes);
	     lane++) {
		lane->media = media;
		rtp_source_init(&lane->source, hub_clock(hub), send_in_turn, lane);
	}
	if (rtp_ports_open(ports, hub->site->mcptt.media_ports, sockets, ARRAY_SIZE(sockets),
			   media))
		return true;
	report_once("refusing a call: no media port is free; widen mcptt.media_ports");
	return false;
}

void media_set_local(struct media *media, const struct sdp *local)
{
	media->local = *local;
	media->local.audio = net_address_toward(&media->rtp.local, &media->signalling);
	media->local.floor.address = net_address_toward(&media->floor.local, &media->signalling);
}

void media_set_remote(struct media *media, const struct sdp *remote)
{
	media->remote = *remote;
	media->has_rtp_address = media->has_floor_address =
		!media->hub->site->mcptt.learn_addresses;
	media->context.queueing = remote->floor.queueing && media->local.floor.queueing;
	if (remote->floor.ssrc >= 0)
		media->context.ssrc = (uint32_t)remote->floor.ssrc;

	/* 0.0.0.0 is how a peer puts us on hold. */
	if (remote->audio.version != media->rtp.local.version ||
	    address_is_wildcard(&remote->audio))
		media->remote.audio.port = 0;
	if (remote->floor.address.version != media->rtp.local.version ||
	    address_is_wildcard(&remote->floor.address))
		media->remote.floor.address.port = 0;
}

void media_close(struct media *media)
{
	rtp_reorder_free(&media->reorder);
	pacer_free(&media->lanes[0].source.pacer);
	pacer_free(&media->lanes[1].source.pacer);
	udp_close(&media->rtp);
	udp_close(&media->floor);
}
