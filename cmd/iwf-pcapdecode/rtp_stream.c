/*
 * The table of RTP streams, with their sequence numbers and the start and end of their talk bursts.
 * A stream is listed by its leg, and among the ISSI talkers, only while it has a burst.
 */
#include "rtp_stream.h"

#define LONGEST_LOSS 3000 /* packets; a longer jump is a new start (RFC 3550 A.1) */

void rtp_stream_begin(struct rtp_streams *streams, struct rtp_stream *stream,
		      const struct route *route, struct event *like)
{
	burst_begin(streams->dissection, &stream->burst, like, &route->hop);
	stream->leg = route->leg;
	stream->sender = route->sender;
	stream->ticks = stream->seq = 0;
	if (stream->leg)
		queue_push(&stream->leg->streams, stream);
}

void rtp_stream_end(struct rtp_streams *streams, struct rtp_stream *stream)
{
	if (stream->leg)
		queue_remove(&stream->leg->streams, stream);
	stream->leg = NULL;
	queue_remove(&streams->issi_talkers, stream);
	burst_end(streams->dissection, &stream->burst);
}

void rtp_streams_end_leg(void *streams, struct leg *leg)
{
	while (leg->streams.count)
		rtp_stream_end(streams, queue_at(&leg->streams, 0));
}

static void finish_stream(void *context, void *item)
{
	struct rtp_streams *streams = context;
	struct rtp_stream *stream = item;

	rtp_stream_end(streams, stream);
	if (stream->first.length)
		dissection_skip(streams->dissection, SKIP_OTHER);
	buf_free(&stream->first);
}

static const struct recent_kind rtp_streams_kind = { sizeof(struct rtp_stream),
						     PAUSE_THAT_ENDS_A_BURST, 8192, finish_stream };

static void count_packet(struct burst *burst, int step, bool is_repeat)
{
	burst->duplicates += is_repeat;
	burst->reordered += step <= 0 && !is_repeat;
	if (burst->packets > 0 && !is_repeat)
		burst->lost += step > 0 ? step - 1 : -1;
}

int rtp_stream_follow_sequence(struct rtp_stream *stream, uint16_t sequence, bool *is_repeat)
{
	int step = (int16_t)(sequence - stream->highest);

	if (!stream->has_sequence || step <= -SEQUENCE_WINDOW || step > LONGEST_LOSS) {
		stream->has_sequence = true;
		stream->seen = 0;
		step = 1;
	}
	if (step > 0) {
		stream->seen = step < SEQUENCE_WINDOW ? stream->seen << step : 0;
		stream->highest = sequence;
	}

	uint64_t bit = UINT64_C(1) << (step > 0 ? 0 : -step);

	*is_repeat = stream->seen & bit;
	stream->seen |= bit;
	count_packet(&stream->burst, step, *is_repeat);
	return step;
}

struct rtp_stream *rtp_stream_get(struct rtp_streams *streams, const struct flow *flow,
				  uint32_t ssrc)
{
	struct {
		struct flow flow;
		uint32_t ssrc;
	} key;

	memset(&key, 0, sizeof(key));
	memcpy(&key.flow, flow, sizeof(*flow));
	key.ssrc = ssrc;

	struct rtp_stream *stream = recent_get(&streams->table, slice_of(&key, sizeof(key)));

	stream->flow = *flow;
	stream->ssrc = ssrc;
	return stream;
}

void rtp_streams_init(struct rtp_streams *streams, struct dissection *dissection, struct legs *legs)
{
	*streams = (struct rtp_streams){ .dissection = dissection, .legs = legs };
	recent_init(&streams->table, &rtp_streams_kind, &dissection->now, streams);
}
