/*
 * The P25 ISSI, where the floor is run inside the RTP packets. Each transmission is one talk burst.
 * Its first flow is the original, and the copies on other flows are marked as repeats.
 */
#include "issi_stream.h"

#include "wire/rtp/key_system.h"

static const char *const event_types[] = {
	[ISSI_REQUEST] = "floor.request", [ISSI_GRANT] = "floor.granted",
	[ISSI_END] = "floor.release",	  [ISSI_START] = "floor.taken",
	[ISSI_MUTE] = "issi.mute",	  [ISSI_UNMUTE] = "issi.unmute",
	[ISSI_WAIT] = "floor.queued",	  [ISSI_DENY] = "floor.deny",
};

static bool may_be_same_talker(const struct event *a, const struct event *b)
{
	return party_same(event_party(a, ROLE_GROUP), event_party(b, ROLE_GROUP)) &&
	       party_may_be_same(event_party(a, ROLE_USER), event_party(b, ROLE_USER));
}

/* The home sub-system passes each transmission on to the others. Its first flow speaks for it. */
static const struct rtp_stream *find_original(const struct rtp_streams *streams,
					      const struct event *like)
{
	for (size_t i = streams->issi_talkers.count; i-- > 0;) {
		const struct rtp_stream *other = queue_at(&streams->issi_talkers, i);

		if (may_be_same_talker(other->burst.like, like))
			return other;
	}
	return NULL;
}

/* Without the SIP, only a header word names the group. */
static void learn_parties(const struct issi_packet *packet, struct event *event)
{
	struct lmr_id group = { packet->unit.network, ID_GROUP, packet->group, "" };
	char name[LMR_TEXT_SIZE];

	if (packet->unit.number && !event_has(event, "lmr_user"))
		event_set_str(event, "lmr_user", lmr_id_format(&packet->unit, name));
	if (packet->group && group.network.area && !event_has(event, "call") &&
	    !event_has(event, "lmr_group"))
		event_set_str(event, "lmr_group", lmr_id_format(&group, name));
	if (packet->service_options & P25_OPTION_EMERGENCY)
		event_set_level(event, LEVEL_EMERGENCY);
}

static void describe(const struct route *route, const struct issi_packet *packet,
		     struct event *event)
{
	route_describe(route, event);
	if (!route->leg)
		event_set_side(event, "src", SIDE_LMR);
	learn_parties(packet, event);
}

static void begin_transmission(struct rtp_streams *streams, struct rtp_stream *stream,
			       const struct issi_packet *packet)
{
	struct route route = rtp_stream_route(streams, stream);
	struct event *like = event_new_record();

	rtp_stream_end(streams, stream);
	memset(&stream->issi, 0, sizeof(stream->issi));
	stream->issi.transmission = packet->transmission;
	describe(&route, packet, like);

	/* Toward MCPTT the payload carries only voice, and floor control names the talker. */
	if (event_side(like, "src") == SIDE_MCPTT) {
		event_set_str(like, "user", route_talker(&route, stream->ssrc));
		event_set_str(like, "target", route_receiver(&route));
	} else {
		const struct rtp_stream *original = find_original(streams, like);

		event_set_flag(like, "repeat", original != NULL);
		if (original)
			event_copy_key(like, original->burst.like, "lmr_user");
		else
			queue_push(&streams->issi_talkers, stream);
	}
	rtp_stream_begin(streams, stream, &route, like);
	stream->burst.codec = CODEC_IMBE;
}

static bool begins_transmission(const struct rtp_stream *stream, const struct issi_packet *packet)
{
	if (packet->type != ISSI_REQUEST && packet->type != ISSI_START &&
	    packet->type != ISSI_PROGRESS)
		return false;
	return !stream->burst.like || packet->transmission != stream->issi.transmission ||
	       (packet->unit.number && stream->issi.unit.number &&
		packet->unit.number != stream->issi.unit.number);
}

/* The frame's place in its superframe shows what was lost, up to a whole superframe. */
static int64_t next_seq(struct rtp_stream *stream, int place, bool follows_loss)
{
	int advance = 1;

	if (follows_loss && place >= 0 && stream->issi.place >= 0)
		advance += (place - stream->issi.place - 1 + P25_SUPERFRAME) % P25_SUPERFRAME;
	stream->issi.place = place;
	stream->seq += stream->burst.frames++ ? advance : 0;
	return stream->seq;
}

static void take_voice(struct dissection *dissection, struct rtp_stream *stream,
		       const struct issi_packet *packet, int step, bool is_repeat)
{
	struct crypto_sync *crypto = &stream->issi.crypto;
	int64_t seq = 0;

	if (packet->crypto.present)
		*crypto = packet->crypto;
	for (size_t i = 0; i < packet->voice_count; i++) {
		const struct issi_voice *voice = &packet->voice[i];
		bool is_late = step <= 0;

		if (is_late)
			seq = MAX(stream->seq -
					  (stream->issi.place - voice->place + P25_SUPERFRAME) %
						  P25_SUPERFRAME,
				  0);
		else
			seq = next_seq(stream, voice->place, i == 0 && step > 1);
		stream->burst.frames += is_late && !is_repeat;
		if (i == 0 && !is_repeat)
			burst_add_packet(dissection, &stream->burst, seq * FRAME_LENGTH);
		if (!is_late)
			p25_collect_sync(&stream->issi.collector, voice->place, voice->extra,
					 crypto);
		if (crypto->present)
			stream->burst.encrypted = crypto->algorithm != P25_ALGORITHM_CLEAR;
		if (!dissection->with_media)
			continue;

		struct event *frame = media_frame_event(dissection->packet->time, SIDE_LMR,
							CODEC_IMBE, voice->frame, seq);

		if (stream->burst.encrypted && !crypto->present)
			event_set_json(frame, "crypto", json_object());
		crypto_to_event(crypto, frame);
		if (packet->unit.network.area &&
		    event_side(stream->burst.like, "src") == SIDE_MCPTT)
			key_system_to_event(&packet->unit.network, frame, NULL);
		event_set_flag(frame, "repeat", is_repeat);
		burst_emit_frame(dissection, &stream->burst, frame);
	}
}

/* An answer goes back along the flow, and does not say whom it is about. */
static const struct event *requester(const struct rtp_streams *streams,
				     const struct rtp_stream *stream)
{
	for (size_t i = streams->issi_talkers.count; i-- > 0;) {
		const struct rtp_stream *other = queue_at(&streams->issi_talkers, i);

		if (address_same(&other->flow.from, &stream->flow.to))
			return other->burst.like;
	}
	return NULL;
}

/* Requests, starts and ends are sent several times, and the receiver echoes an end. */
static bool was_said(struct rtp_stream *stream, enum issi_packet_type type)
{
	bool said = stream->issi.said >> type & 1;

	stream->issi.said |= 1U << type;
	return said || (type == ISSI_END && !stream->burst.like);
}

static void take_control(struct rtp_streams *streams, struct rtp_stream *stream,
			 const struct issi_packet *packet, bool is_repeat)
{
	bool is_answer = packet->type != ISSI_REQUEST && packet->type != ISSI_START &&
			 packet->type != ISSI_END;
	const struct event *like = is_answer ? requester(streams, stream) : stream->burst.like;
	struct event *event =
		event_new(event_types[packet->type], streams->dissection->packet->time);
	struct route route = rtp_stream_route(streams, stream);

	describe(&route, packet, event);
	p25_describe_options(packet->service_options, event);
	if (like) {
		event_copy_key(event, like, "lmr_user");
		event_copy_key(event, like, "lmr_group");
	}
	if (is_answer && !stream->burst.like && packet->transmission != stream->issi.transmission) {
		stream->issi.transmission = packet->transmission;
		stream->issi.said = 0;
	}
	is_repeat |= was_said(stream, packet->type) || (like && event_has(like, "repeat"));
	event_set_flag(event, "repeat", is_repeat);
	if (packet->type == ISSI_END)
		rtp_stream_end(streams, stream);
	dissection_place(streams->dissection, event, &route.hop);
	dissection_emit(streams->dissection, event);
}

void issi_stream_take(struct rtp_streams *streams, struct rtp_stream *stream,
		      const struct issi_packet *packet, int step, bool is_repeat)
{
	if (!is_repeat && begins_transmission(stream, packet))
		begin_transmission(streams, stream, packet);
	if (stream->burst.like) {
		if (packet->unit.number)
			stream->issi.unit = packet->unit;
		learn_parties(packet, stream->burst.like);
		if (!stream->issi.crypto.present && packet->service_options & P25_OPTION_ENCRYPTED)
			stream->burst.encrypted = true;
	}
	if (packet->type < ARRAY_SIZE(event_types) && event_types[packet->type])
		take_control(streams, stream, packet, is_repeat);
	else if (packet->voice_count == 0)
		dissection_skip(streams->dissection, SKIP_KEEP_ALIVE);
	if (stream->burst.like)
		take_voice(streams->dissection, stream, packet, step, is_repeat);
}
