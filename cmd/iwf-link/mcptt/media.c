#include "mcptt/media.h"

#include "wire/rtp/packet.h"
#include "wire/rtp/payload.h"

#define PORTS_A_LEG 4 /* RTP, its RTCP, floor control, and one to keep the next RTP even */
#define REORDER_PATIENCE MILLISECONDS(60)
#define MAX_EARLY 16
#define MAX_SEQUENCE_JUMP 100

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
static void deliver(struct media *media, const struct rtp_packet *packet)
{
	const struct sdp_format *format = sdp_format_of_type(&media->remote, packet->payload_type);
	struct reorderer *reorderer = &media->reorderer;
	struct rtp_frames frames;

	reorderer->next_sequence = (uint16_t)(packet->sequence + 1);
	if (!format)
		format = sdp_format_of_type(&media->local, packet->payload_type);
	if (!format || !rtp_unpack(format, packet->payload, &frames)) {
		report_once("ignoring RTP of payload type %u that is not what its SDP says",
			    packet->payload_type);
		return;
	}
	for (size_t i = 0; i < frames.count; i++) {
		uint32_t ticks = rtp_frame_ticks(format, frames.frames[i].length);
		int32_t gap = i == 0 ? (int32_t)(packet->timestamp - reorderer->next_timestamp) : 0;

		reorderer->next_seq += gap > 0 ? ((uint32_t)gap + ticks / 2) / ticks : 0;
		reorderer->next_timestamp = packet->timestamp + (uint32_t)(i + 1) * ticks;

		struct event *frame = media_frame_event(0, SIDE_MCPTT, format->codec,
							frames.frames[i], reorderer->next_seq++);

		crypto_to_event(&frames.crypto, frame);
		media->emit(media->owner, frame);
	}
}

static struct rtp_packet early_packet(const struct reorderer *reorderer, size_t index)
{
	struct rtp_packet packet;

	rtp_parse(&packet, slice_of_buf(queue_at(&reorderer->early, index)));
	return packet;
}

static void discard_first_early(struct reorderer *reorderer)
{
	struct buf *copy = queue_pop(&reorderer->early);

	buf_free(copy);
	free(copy);
}

/* With `give_up`, what is still missing counts as lost. */
static void deliver_early(struct media *media, bool give_up)
{
	struct reorderer *reorderer = &media->reorderer;

	while (reorderer->early.count) {
		struct rtp_packet packet = early_packet(reorderer, 0);

		if (!give_up && packet.sequence != reorderer->next_sequence)
			return;
		deliver(media, &packet);
		discard_first_early(reorderer);
	}
	timer_stop(&reorderer->patience);
}

static void stop_waiting(void *media)
{
	deliver_early(media, true);
}

static void keep_early(struct reorderer *reorderer, struct slice datagram, uint16_t sequence)
{
	size_t place = 0;

	while (place < reorderer->early.count &&
	       (int16_t)(early_packet(reorderer, place).sequence - sequence) < 0)
		place++;
	if (place < reorderer->early.count && early_packet(reorderer, place).sequence == sequence)
		return;

	struct buf *copy = xalloc(sizeof(*copy));

	buf_add(copy, datagram.data, datagram.length);
	queue_insert(&reorderer->early, place, copy);
	if (!timer_running(&reorderer->patience))
		timer_start(&reorderer->patience, REORDER_PATIENCE);
}

static void take_rtp(void *owner, struct slice datagram, const struct address *from)
{
	struct media *media = owner;
	struct reorderer *reorderer = &media->reorderer;
	struct rtp_packet packet;

	if (!rtp_parse(&packet, datagram) ||
	    !is_from_peer(media, from, &media->remote.audio, &media->has_rtp_address))
		return;

	int ahead = (int16_t)(packet.sequence - reorderer->next_sequence);

	if (!reorderer->started || packet.ssrc != reorderer->ssrc ||
	    abs(ahead) > MAX_SEQUENCE_JUMP) {
		deliver_early(media, true);
		reorderer->started = true;
		reorderer->ssrc = packet.ssrc;
		reorderer->next_timestamp = packet.timestamp;
		ahead = 0;
	}
	if (ahead == 0)
		deliver(media, &packet);
	else if (ahead > 0)
		keep_early(reorderer, datagram, packet.sequence);
	deliver_early(media, reorderer->early.count > MAX_EARLY);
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
			deliver_early(media, true);
			media->reorderer.started = false;
		}
		event_set_side(event, "src", SIDE_MCPTT);
		media->emit(media->owner, event);
	}
}

/* Sending */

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

	context->talker_ssrc = event_is(event, "floor.granted") ? media->granted_ssrc : lane->ssrc;
	if (event_is(event, "floor.taken") || event_is(event, "floor.idle"))
		context->sequence_number++;

	json_t *fields = floor_event_to_msg(event, context);

	if (fields)
		media_send_fields(media, fields);
	if (event_is(event, "floor.idle") || event_is(event, "floor.release"))
		lane->in_spurt = false;
}

static usec_t send_frame(struct lane *lane, const struct event *event)
{
	struct media *media = lane->media;
	struct crypto_sync crypto = crypto_from_event(event);
	int64_t seq = event_int(event, "seq", lane->next_seq);
	struct buf packet = { 0 };
	struct frame frame;
	struct diag diag;

	frame_from_event(&frame, event, &diag);

	const struct sdp_format *format = sdp_format_of_codec(&media->remote, frame.codec);

	if (!format) {
		report_once("not sending %s to a leg that did not offer it",
			    codec_names[frame.codec]);
		return 0;
	}

	uint32_t ticks = rtp_frame_ticks(format, frame.length);
	bool begins = !lane->in_spurt || pacer_had_paused(&lane->pacer);

	/* The time stamp runs on through pauses, and through frames that never came. */
	if (begins && lane->frames)
		lane->timestamp += (uint32_t)((link_clock(media->link)->now - lane->pacer.free_at) /
					      frame_duration(&frame)) *
				   ticks;
	else if (!begins && seq > lane->next_seq)
		lane->timestamp += (uint32_t)MIN(seq - lane->next_seq, 10) * ticks;
	rtp_write_header(&(struct rtp_packet){ begins,
					       format->payload_type,
					       lane->sequence,
					       lane->timestamp,
					       lane->ssrc,
					       { 0 } },
			 &packet);
	rtp_pack(format, &frame, &crypto, lane->frames++, &packet);
	if (frame.codec != CODEC_AMR_WB || frame.length > 1) {
		udp_send(&media->rtp, &media->remote.audio, slice_of_buf(&packet));
		lane->sequence++;
	}
	lane->timestamp += ticks;
	lane->next_seq = seq + 1;
	lane->in_spurt = true;
	buf_free(&packet);
	return frame_duration(&frame);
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
	struct pacer *first = &media->lanes[0].pacer;
	bool dual = event_bool(event, "dual", false);

	if (event_is(event, "media.frame")) {
		pacer_put(&media->lanes[dual].pacer, event);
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

	pacer_put(&media->lanes[0].pacer, marker);
	event_free(marker);
}

/* Lifetime */

static bool bind_ports(struct media *media, struct address address)
{
	if (udp_open(&media->rtp, &media->link->io, &address, take_rtp, media) < 0)
		return false;
	address.port += 2;
	if (udp_open(&media->floor, &media->link->io, &address, take_floor, media) == 0)
		return true;
	udp_close(&media->rtp);
	return false;
}

/* Ports are taken in turn, so that a new leg does not get the stragglers of the last. */
static bool find_ports(struct media *media)
{
	struct link *link = media->link;
	struct range range = link->site->mcptt.media_ports;
	uint32_t first = range.first + range.first % 2;
	uint32_t slots = range.last >= first + 2 ? (range.last - first - 2) / PORTS_A_LEG + 1 : 0;
	struct address address = link->media_host;

	for (uint32_t tries = 0; tries < slots; tries++) {
		address.port = (uint16_t)(first + link->media_slots_taken++ % slots * PORTS_A_LEG);
		if (bind_ports(media, address))
			return true;
	}
	report_once("refusing a call: no media port is free; widen mcptt.media_ports");
	return false;
}

bool media_open(struct media *media, struct link *link, const struct address *signalling,
		void (*emit)(void *, struct event *), void *owner)
{
	*media = (struct media){
		.link = link, .signalling = *signalling, .emit = emit, .owner = owner
	};
	media->context.ssrc = random_number();
	media->granted_ssrc = random_number();
	timer_init(&media->reorderer.patience, link_clock(link), stop_waiting, media);
	for (struct lane *lane = media->lanes; lane < media->lanes + ARRAY_SIZE(media->lanes);
	     lane++) {
		*lane = (struct lane){ .media = media,
				       .ssrc = random_number(),
				       .sequence = (uint16_t)random_number(),
				       .timestamp = random_number() };
		pacer_init(&lane->pacer, link_clock(link), send_in_turn, lane);
	}
	return find_ports(media);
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
		!media->link->site->mcptt.learn_addresses;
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
	while (media->reorderer.early.count)
		discard_first_early(&media->reorderer);
	timer_stop(&media->reorderer.patience);
	pacer_free(&media->lanes[0].pacer);
	pacer_free(&media->lanes[1].pacer);
	udp_close(&media->rtp);
	udp_close(&media->floor);
}
