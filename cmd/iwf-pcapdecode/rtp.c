/*
 * RTP, tied to its call and talker, and cut into talk bursts. A stream gives events only once it is
 * known to be RTP. The payload decides the codec, and ISSI packets go to issi_stream.c.
 */
#include "rtp.h"

#include "issi_stream.h"
#include "wire/rtp/key_system.h"
#include "wire/rtp/payload.h"

#define FIRST_DYNAMIC_TYPE 96
#define MAX_PACKET_TICKS 4000

/* The burst that a source began last, so that its packets are known again at a later hop. */
struct source_burst {
	struct flow flow;
	uint16_t sequence;
	uint32_t timestamp;
	char *call;
	char *talker;
};

static void finish_source(void *context, void *item)
{
	struct source_burst *source = item;

	free(source->call);
	free(source->talker);
}

static const struct recent_kind rtp_sources_kind = { sizeof(struct source_burst), SECONDS(5), 8192,
						     finish_source };

/* The payload's format */

static bool guess_format(const struct rtp_packet *packet, struct sdp_format *format,
			 struct rtp_frames *frames)
{
	static const struct sdp_format guesses[] = {
		{ 0, CODEC_PCMU, .clock = 8000 },
		{ 8, CODEC_PCMA, .clock = 8000 },
		{ FIRST_DYNAMIC_TYPE, CODEC_IMBE, .clock = 8000 },
		{ FIRST_DYNAMIC_TYPE, CODEC_AMR_WB, .clock = 16000, .octet_aligned = true },
		{ FIRST_DYNAMIC_TYPE, CODEC_AMR_WB, .clock = 16000 },
	};

	for (const struct sdp_format *guess = guesses; guess < guesses + ARRAY_SIZE(guesses);
	     guess++) {
		if (guess->payload_type != MIN(packet->payload_type, FIRST_DYNAMIC_TYPE) ||
		    (format->codec != CODEC_NONE && format->codec != guess->codec) ||
		    !rtp_unpack(guess, packet, frames))
			continue;
		*format = *guess;
		format->payload_type = packet->payload_type;
		return true;
	}
	return false;
}

static struct sdp_format signalled_format(const struct route *route, uint8_t payload_type)
{
	for (size_t i = 0; route->endpoint && i < route->endpoint->format_count; i++)
		if (route->endpoint->formats[i].payload_type == payload_type)
			return route->endpoint->formats[i];
	return (struct sdp_format){ .payload_type = payload_type, .codec = CODEC_NONE };
}

/* Senders do not always pack as their SDP says, so the payload has the last word. */
static bool unpack(struct rtp_decoder *rtp, struct rtp_stream *stream,
		   const struct rtp_packet *packet, struct rtp_frames *frames)
{
	struct sdp_format format = stream->format;

	if (!format.clock || format.payload_type != packet->payload_type) {
		struct route route = rtp_stream_route(rtp->streams, stream);

		format = signalled_format(&route, packet->payload_type);
	}

	bool may_guess = format.codec != CODEC_NONE || !format.name[0];
	bool fits = rtp_unpack(&format, packet, frames) ||
		    (may_guess && guess_format(packet, &format, frames));

	if (fits || !stream->format.clock)
		stream->format = format;
	return fits;
}

/* Bursts */

static void mark_if_relayed(struct rtp_decoder *rtp, const struct flow *flow,
			    const struct rtp_packet *packet, struct event *like)
{
	struct source_burst *source =
		recent_get(&rtp->sources, slice_of(&packet->ssrc, sizeof(packet->ssrc)));
	const char *call = event_str(like, "call");
	int packets_on = abs((int16_t)(packet->sequence - source->sequence));
	int64_t ticks_on = llabs((int32_t)(packet->timestamp - source->timestamp));

	if (source->talker && packets_on < SEQUENCE_WINDOW &&
	    ticks_on <= (int64_t)packets_on * MAX_PACKET_TICKS &&
	    (!call || !source->call || streq(call, source->call)) &&
	    !(address_same(&source->flow.from, &flow->from) &&
	      address_same(&source->flow.to, &flow->to))) {
		event_set_bool(like, "repeat", true);
		if (*source->talker && !event_has(like, "user"))
			event_set_str(like, "user", source->talker);
		return;
	}
	source->flow = *flow;
	source->sequence = packet->sequence;
	source->timestamp = packet->timestamp;
	replace_string(&source->call, call);
	replace_string(&source->talker, or_else(event_str(like, "user"), ""));
}

static void keep_source_current(struct rtp_decoder *rtp, const struct rtp_packet *packet)
{
	struct source_burst *source =
		recent_find(&rtp->sources, slice_of(&packet->ssrc, sizeof(packet->ssrc)));

	if (source) {
		source->sequence = packet->sequence;
		source->timestamp = packet->timestamp;
	}
}

static void begin_burst(struct rtp_decoder *rtp, struct rtp_stream *stream,
			const struct rtp_packet *packet)
{
	struct route route = rtp_stream_route(rtp->streams, stream);
	struct event *like = event_new_record();

	route_describe(&route, like);
	event_set_str(like, "user", route_talker(&route, packet->ssrc));
	event_set_str(like, "target", route_receiver(&route));
	mark_if_relayed(rtp, &stream->flow, packet, like);
	rtp_stream_begin(rtp->streams, stream, &route, like);
	event_set_int(stream->burst.summary, "ssrc", packet->ssrc);
	event_set_int(stream->burst.summary, "payload_type", packet->payload_type);
}

/* The time stamp places a frame, so that silence keeps its length; unless it makes no sense. */
static int64_t first_seq(const struct rtp_stream *stream, const struct rtp_frames *frames,
			 int32_t ticks, int step)
{
	int64_t frame_ticks = rtp_frame_ticks(&stream->format, frames->frames[0].length);
	int64_t by_time = frame_ticks ? ticks / frame_ticks : 0;

	if (step > 0 && by_time < (int64_t)stream->frame_count)
		return stream->seq + step * (int64_t)stream->frame_count;
	return MAX(stream->seq + by_time, 0);
}

static void take_speech(struct dissection *dissection, struct rtp_stream *stream,
			const struct rtp_frames *frames, int64_t seq, bool is_repeat)
{
	struct burst *burst = &stream->burst;

	burst->codec = stream->format.codec;
	burst->encrypted |=
		frames->crypto.present && frames->crypto.algorithm != P25_ALGORITHM_CLEAR;
	burst->frames += is_repeat ? 0 : (int64_t)frames->count;
	for (size_t i = 0; dissection->with_media && i < frames->count; i++) {
		struct event *frame =
			media_frame_event(dissection->packet->time, SIDE_MCPTT, burst->codec,
					  frames->frames[i], seq + (int64_t)i);

		crypto_to_event(&frames->crypto, frame);
		if (frames->has_key_system)
			key_system_to_event(&frames->key_system, frame, NULL);
		event_set_flag(frame, "repeat", is_repeat);
		burst_emit_frame(dissection, burst, frame);
	}
}

static void take_packet(struct rtp_decoder *rtp, struct rtp_stream *stream,
			const struct rtp_packet *packet)
{
	struct burst *burst = &stream->burst;
	struct rtp_frames frames;
	struct issi_packet issi;
	bool is_repeat, has_speech = unpack(rtp, stream, packet, &frames);
	int step = rtp_stream_follow_sequence(stream, packet->sequence, &is_repeat);

	if (has_speech && stream->format.codec == CODEC_IMBE &&
	    issi_parse(&issi, packet->payload)) {
		issi_stream_take(rtp->streams, stream, &issi, step, is_repeat);
		return;
	}
	if (!has_speech)
		dissection_skip(rtp->dissection,
				packet->payload.length ? SKIP_NOT_SPEECH : SKIP_KEEP_ALIVE);
	if (!burst->like && (is_repeat || packet->payload.length == 0))
		return;

	bool is_first = !burst->like;

	if (is_first)
		begin_burst(rtp, stream, packet);
	else if (packet->sequence % 16 == 0 && !event_has(burst->like, "repeat"))
		keep_source_current(rtp, packet);

	int32_t ticks = is_first ? 0 : (int32_t)(packet->timestamp - stream->timestamp);
	int64_t seq =
		has_speech && !is_first ? first_seq(stream, &frames, ticks, step) : stream->seq;

	if (is_repeat)
		dissection_keep_packets(rtp->dissection, burst->like);
	else
		burst_add_packet(rtp->dissection, burst,
				 SECONDS(stream->ticks + ticks) / MAX(stream->format.clock, 8000));
	if (has_speech)
		take_speech(rtp->dissection, stream, &frames, seq, is_repeat);
	if (is_first || (step > 0 && has_speech)) {
		stream->timestamp = packet->timestamp;
		stream->ticks = (stream->ticks + ticks) % (INT64_C(1) << 40);
		stream->seq = seq;
		stream->frame_count = has_speech ? frames.count : 0;
	}
}

/* Much else begins as RTP does, so with no SDP a packet counts once the next has followed it. */
static bool confirm(struct rtp_decoder *rtp, struct rtp_stream *stream,
		    const struct rtp_packet *packet, struct slice datagram)
{
	struct rtp_packet first;
	struct issi_packet issi;

	if (rtp_stream_route(rtp->streams, stream).leg || issi_parse(&issi, packet->payload))
		return true;
	if (rtp_parse(&first, slice_of_buf(&stream->first)) &&
	    first.payload_type == packet->payload_type &&
	    (uint16_t)(packet->sequence - first.sequence - 1) < 8) {
		const struct packet *current = rtp->dissection->packet;

		rtp->dissection->packet = &stream->first_packet;
		take_packet(rtp, stream, &first);
		rtp->dissection->packet = current;
		buf_free(&stream->first);
		return true;
	}
	if (stream->first.length)
		dissection_skip(rtp->dissection, SKIP_OTHER);
	buf_truncate(&stream->first, 0);
	buf_add(&stream->first, datagram.data, MIN(datagram.length, 2048));
	stream->first_packet = *rtp->dissection->packet;
	return false;
}

bool rtp_decode(struct rtp_decoder *rtp, const struct flow *flow, struct slice datagram)
{
	struct rtp_packet packet;

	if (!rtp_parse(&packet, datagram))
		return false;

	struct rtp_stream *stream = rtp_stream_get(rtp->streams, flow, packet.ssrc);

	if (!stream->is_confirmed)
		stream->is_confirmed = confirm(rtp, stream, &packet, datagram);
	if (stream->is_confirmed)
		take_packet(rtp, stream, &packet);
	return true;
}

void rtp_init(struct rtp_decoder *rtp, struct dissection *dissection, struct rtp_streams *streams)
{
	*rtp = (struct rtp_decoder){ .dissection = dissection, .streams = streams };
	recent_init(&rtp->sources, &rtp_sources_kind, &dissection->now, NULL);
}
