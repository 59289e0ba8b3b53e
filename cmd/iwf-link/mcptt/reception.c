/*
 * Each of two SSRCs is reordered and numbered on its own. A second voice may overtake the Floor
 * Taken that names it, so it is held until that comes. If instead the first voice stops, the talker
 * has only changed his SSRC.
 */
#include "mcptt/reception.h"

#include "io/report_once.h"

#define SILENCE MILLISECONDS(200)
#define MAX_UNCLAIMED 100

/* Frames are numbered by the time stamp, so that both loss and silence show as gaps. */
static void take_packet(void *owner, const struct rtp_packet *packet, bool is_first)
{
	struct incoming_stream *stream = owner;
	struct reception *reception = stream->reception;
	const struct sdp_format *format =
		reception->handlers->format_of(reception->owner, packet->payload_type);
	const struct leg_talker *talker = talkers_hear(&reception->talkers, packet->ssrc);
	struct rtp_frames frames;

	if (is_first)
		stream->next_timestamp = packet->timestamp;
	if (!format || !rtp_unpack(format, packet, &frames)) {
		report_once("ignoring RTP of payload type %u that is not what its SDP says",
			    packet->payload_type);
		return;
	}
	for (size_t i = 0; talker && i < frames.count; i++) {
		uint32_t ticks = rtp_frame_ticks(format, frames.frames[i].length);
		int32_t gap = i == 0 ? (int32_t)(packet->timestamp - stream->next_timestamp) : 0;

		stream->next_seq += gap > 0 ? ((uint32_t)gap + ticks / 2) / ticks : 0;
		stream->next_timestamp = packet->timestamp + (uint32_t)(i + 1) * ticks;

		struct event *frame = media_frame_event(0, SIDE_MCPTT, format->codec,
							frames.frames[i], stream->next_seq++);

		event_set_str(frame, "user", talker->name);
		event_set_flag(frame, "dual", talker == &reception->talkers.overriding);
		crypto_to_event(&frames.crypto, frame);
		reception->handlers->take_frame(reception->owner, frame, &frames);
	}
}

static struct incoming_stream *stream_for(struct reception *reception, uint32_t ssrc)
{
	struct incoming_stream *first = &reception->streams[0], *second = &reception->streams[1];

	if (second->reorder.started && second->reorder.ssrc == ssrc)
		return second;
	if (!first->reorder.started || first->reorder.ssrc == ssrc)
		return first;
	return !second->reorder.started || second->heard_at < first->heard_at ? second : first;
}

static bool is_silent(const struct reception *reception, int64_t ssrc)
{
	for (size_t i = 0; i < ARRAY_SIZE(reception->streams); i++) {
		const struct incoming_stream *stream = &reception->streams[i];

		if (stream->reorder.started && stream->reorder.ssrc == ssrc &&
		    reception->retry.clock->now - stream->heard_at < SILENCE)
			return false;
	}
	return true;
}

static bool put_if_claimed(struct reception *reception, const struct rtp_packet *packet,
			   struct slice datagram)
{
	struct talkers *talkers = &reception->talkers;

	if (!talkers_hear(talkers, packet->ssrc)) {
		if (talkers->is_dual || !is_silent(reception, talkers->ordinary.heard))
			return false;
		talkers->ordinary.heard = packet->ssrc;
	}

	struct incoming_stream *stream = stream_for(reception, packet->ssrc);

	stream->heard_at = reception->retry.clock->now;
	rtp_reorder_put(&stream->reorder, packet, datagram);
	return true;
}

static void free_packet(struct buf *copy)
{
	buf_free(copy);
	free(copy);
}

void reception_claim(struct reception *reception)
{
	for (size_t left = reception->unclaimed.count; left > 0; left--) {
		struct buf *copy = queue_pop(&reception->unclaimed);
		struct rtp_packet packet;

		rtp_parse(&packet, slice_of_buf(copy));
		if (put_if_claimed(reception, &packet, slice_of_buf(copy)))
			free_packet(copy);
		else
			queue_push(&reception->unclaimed, copy);
	}
}

/* What nobody has claimed by the time that it stops is nobody's. */
static void give_up(void *owner)
{
	struct reception *reception = owner;

	reception_claim(reception);
	if (reception->unclaimed.count)
		report_once("ignoring a second voice on a leg, which floor control has not named");
	while (reception->unclaimed.count)
		free_packet(queue_pop(&reception->unclaimed));
}

void reception_put(struct reception *reception, const struct rtp_packet *packet,
		   struct slice datagram)
{
	if (is_silent(reception, reception->talkers.ordinary.heard))
		reception_claim(reception);
	if (put_if_claimed(reception, packet, datagram))
		return;

	struct buf *copy = xalloc(sizeof(*copy));

	buf_add(copy, datagram.data, datagram.length);
	queue_push(&reception->unclaimed, copy);
	if (reception->unclaimed.count > MAX_UNCLAIMED)
		free_packet(queue_pop(&reception->unclaimed));
	timer_start(&reception->retry, SILENCE);
}

void reception_flush(struct reception *reception)
{
	for (size_t i = 0; i < ARRAY_SIZE(reception->streams); i++)
		rtp_reorder_reset(&reception->streams[i].reorder);
}

void reception_init(struct reception *reception, struct clock *clock,
		    const struct reception_handlers *handlers, void *owner)
{
	*reception = (struct reception){ .handlers = handlers, .owner = owner };
	talkers_reset(&reception->talkers);
	timer_init(&reception->retry, clock, give_up, reception);
	for (size_t i = 0; i < ARRAY_SIZE(reception->streams); i++) {
		reception->streams[i].reception = reception;
		rtp_reorder_init(&reception->streams[i].reorder, clock, take_packet,
				 &reception->streams[i]);
	}
}

void reception_free(struct reception *reception)
{
	for (size_t i = 0; i < ARRAY_SIZE(reception->streams); i++)
		rtp_reorder_free(&reception->streams[i].reorder);
	while (reception->unclaimed.count)
		free_packet(queue_pop(&reception->unclaimed));
	timer_stop(&reception->retry);
	talkers_reset(&reception->talkers);
}
