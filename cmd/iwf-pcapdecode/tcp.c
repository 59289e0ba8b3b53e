/*
 * SIP over TCP. Segments are put in order, and messages are cut from the stream by their
 * Content-Length. After a gap, or where the capture begins, the next start line is looked for. When
 * all streams together buffer more than MAX_BYTES, the longest idle are ended.
 */
#include "tcp.h"

#include "wire/sip/message.h"

#define FLAG_FIN 0x01
#define FLAG_SYN 0x02
#define FLAG_RST 0x04
#define FLAG_ACK 0x10
#define MAX_WAITING 64 /* segments that have overtaken a missing one */
#define MAX_UNPLACED 4 /* segments kept while it is not known where to begin */
#define MAX_LINE 8192
#define MAX_BYTES (8U << 20) /* of all streams together */
#define MAX_MESSAGE (1U << 20)
#define LONGEST_JUMP (1 << 24) /* beyond it, the ports are in use by a new connection */
#define GAP_TIMEOUT SECONDS(3)

struct segment {
	uint32_t sequence;
	struct packet packet; /* without its data */
	struct buf data;
	struct buf held;
};

struct stream {
	struct flow flow;
	bool placed; /* `next` is known */
	bool carries_sip;
	uint32_t first, next;
	struct queue waiting; /* of struct segment, in order */
	struct packet last;   /* what brought the end of `text` */
	struct buf text;
	struct buf held;
	size_t counted; /* its share of tcp_streams.bytes */
};

static int32_t distance(uint32_t from, uint32_t to)
{
	return (int32_t)(to - from);
}

static bool mentions_sip(struct slice bytes)
{
	return memmem(bytes.data, bytes.length, "SIP/2.0", strlen("SIP/2.0")) != NULL;
}

/* Cutting messages */

/* The end of a body may share its line with the next start line. */
static size_t start_within(struct slice line)
{
	for (size_t at = 0; mentions_sip(line) && at < line.length; at++)
		if (sip_detect(slice_of(line.data + at, line.length - at)))
			return at;
	return line.length;
}

/* Drops what comes before a start line. Returns false if none has come in full yet. */
static bool find_start(struct dissection *dissection, const struct stream *stream,
		       struct slice *text)
{
	bool dropped = false, found = false;

	for (const uint8_t *end; !found && (end = memchr(text->data, '\n', text->length));) {
		size_t length = (size_t)(end - text->data) + 1;
		size_t start =
			length > MAX_LINE ? length : start_within(slice_of(text->data, length));

		found = start < length;
		dropped |= start > 2;
		slice_take(text, start);
	}
	if (!found && text->length > MAX_LINE)
		slice_take(text, text->length);
	if (dropped && (found || stream->carries_sip))
		dissection_skip(dissection, SKIP_TCP_GAP);
	return found;
}

/* With `to_the_end`, no more will come: a message that is not whole is shown as it is. */
static void cut_messages(struct tcp_streams *tcp, struct stream *stream, bool to_the_end)
{
	const struct packet *current = tcp->dissection->packet;
	struct buf outer = tcp->dissection->held;
	struct slice text = slice_of_buf(&stream->text);

	tcp->dissection->packet = &stream->last;
	tcp->dissection->held = stream->held;
	while (find_start(tcp->dissection, stream, &text)) {
		size_t length = sip_framed_length(text);
		bool is_whole = length > 0 && length <= text.length;

		if (!is_whole && !to_the_end && text.length < MAX_MESSAGE)
			break;
		stream->carries_sip = true;
		sip_decode(tcp->signalling, &stream->flow,
			   slice_take(&text, is_whole ? length : text.length));
	}
	stream->held = tcp->dissection->held;
	tcp->dissection->held = outer;
	tcp->dissection->packet = current;

	buf_drop_front(&stream->text, stream->text.length - text.length);
	if (text.length == 0 || to_the_end)
		buf_free(&stream->text);
	if (stream->text.length == 0 || stream->held.length > 2 * MAX_MESSAGE)
		buf_free(&stream->held);
}

/* Putting segments in order */

static void free_segment(struct segment *segment)
{
	buf_free(&segment->data);
	buf_free(&segment->held);
	free(segment);
}

static void append(struct tcp_streams *tcp, struct stream *stream, const struct segment *segment)
{
	struct slice data = slice_of_buf(&segment->data);

	slice_take(&data, (size_t)distance(segment->sequence, stream->next));
	if (data.length == 0) {
		dissection_skip(tcp->dissection, SKIP_TCP_REPEAT);
		return;
	}
	stream->next += (uint32_t)data.length;
	if (segment->packet.number > stream->last.number ||
	    segment->packet.time > stream->last.time)
		stream->last = segment->packet;
	buf_add(&stream->text, data.data, data.length);
	buf_add(&stream->held, buf_text(&segment->held), segment->held.length);
	cut_messages(tcp, stream, false);
	if (!stream->carries_sip && !mentions_sip(slice_of_buf(&stream->text)))
		dissection_skip(tcp->dissection, SKIP_OTHER);
}

/* Takes in the segments that are next; with `over_gap`, the first even if it is not. */
static void advance(struct tcp_streams *tcp, struct stream *stream, bool over_gap)
{
	for (struct segment *first; (first = queue_at(&stream->waiting, 0)); over_gap = false) {
		if (!stream->placed || distance(stream->next, first->sequence) > 0) {
			if (!over_gap)
				return;
			cut_messages(tcp, stream, true);
			if (!stream->placed)
				stream->first = first->sequence;
			stream->placed = true;
			stream->next = first->sequence;
		}
		append(tcp, stream, queue_pop(&stream->waiting));
		free_segment(first);
	}
}

static void drain(struct tcp_streams *tcp, struct stream *stream)
{
	while (stream->waiting.count)
		advance(tcp, stream, true);
	cut_messages(tcp, stream, true);
}

static void finish(void *context, void *item)
{
	struct tcp_streams *tcp = context;
	struct stream *stream = item;

	drain(tcp, stream);
	tcp->bytes -= stream->counted;
}

static const struct recent_kind tcp_streams_kind = { sizeof(struct stream), SECONDS(120), 8192,
						     finish };

static void enqueue(struct dissection *dissection, struct stream *stream, uint32_t sequence,
		    struct slice data)
{
	struct segment *segment = xalloc(sizeof(*segment));
	size_t at = stream->waiting.count;

	*segment = (struct segment){ .sequence = sequence, .packet = *dissection->packet };
	buf_add(&segment->data, data.data, data.length);
	buf_add(&segment->held, buf_text(&dissection->held), dissection->held.length);
	while (at > 0 && distance(((struct segment *)queue_at(&stream->waiting, at - 1))->sequence,
				  sequence) < 0)
		at--;
	queue_insert(&stream->waiting, at, segment);
}

/* What was overtaken just as the capture began has no place in the stream, so it is read alone. */
static void read_before_start(struct tcp_streams *tcp, struct stream *stream, uint32_t sequence,
			      struct slice data)
{
	struct stream alone = { .flow = stream->flow, .carries_sip = stream->carries_sip };

	stream->first = sequence;
	enqueue(tcp->dissection, &alone, sequence, data);
	drain(tcp, &alone);
}

static void take_data(struct tcp_streams *tcp, struct stream *stream, uint32_t sequence,
		      struct slice data)
{
	if (stream->placed && llabs(distance(stream->next, sequence)) > LONGEST_JUMP) {
		drain(tcp, stream);
		stream->placed = false;
	}
	if (stream->placed && distance(stream->first, sequence + (uint32_t)data.length) <= 0 &&
	    distance(stream->first, stream->next) >= 0) {
		read_before_start(tcp, stream, sequence, data);
		return;
	}
	enqueue(tcp->dissection, stream, sequence, data);

	const struct segment *first = queue_at(&stream->waiting, 0);
	bool gives_up =
		stream->waiting.count > (stream->carries_sip ? MAX_WAITING : MAX_UNPLACED) ||
		tcp->dissection->packet->time - first->packet.time > GAP_TIMEOUT;

	advance(tcp, stream,
		gives_up || (!stream->placed && sip_detect(slice_of_buf(&first->data))));
}

/* If the peer has acknowledged the missing bytes, the capture lost them: they will not come. */
static void take_acknowledgement(struct tcp_streams *tcp, const struct flow *flow, uint32_t number)
{
	struct flow back;

	memcpy(&back, flow, sizeof(back));
	memcpy(&back.from, &flow->to, sizeof(back.from));
	memcpy(&back.to, &flow->from, sizeof(back.to));

	struct stream *stream = recent_find(&tcp->streams, slice_of(&back, sizeof(back)));
	const struct segment *first = stream ? queue_at(&stream->waiting, 0) : NULL;

	if (first && distance(first->sequence, number) > 0 &&
	    tcp->dissection->packet->time - first->packet.time > MILLISECONDS(200))
		advance(tcp, stream, true);
}

static void keep_within_budget(struct tcp_streams *tcp, struct stream *stream)
{
	struct recent *streams = &tcp->streams;
	size_t size = stream->text.capacity + stream->held.capacity;

	for (size_t i = 0; i < stream->waiting.count; i++)
		size += ((struct segment *)queue_at(&stream->waiting, i))->data.capacity;
	tcp->bytes += size - stream->counted;
	stream->counted = size;
	while (tcp->bytes > MAX_BYTES && recent_remove_oldest(streams))
		streams->crowded_out++;
}

static bool is_tls(struct slice data)
{
	return data.length >= 5 && data.data[0] >= 20 && data.data[0] <= 23 && data.data[1] == 3;
}

void tcp_decode(struct tcp_streams *tcp, const struct flow *flow, struct slice segment)
{
	uint32_t sequence = slice_u32(&segment), acknowledged = slice_u32(&segment);
	size_t header_length = 4 * (size_t)(slice_u8(&segment) >> 4U);
	unsigned flags = slice_u8(&segment);

	slice_take(&segment, header_length - 14);
	if (segment.overrun || is_tls(segment)) {
		dissection_skip(tcp->dissection, segment.overrun ? SKIP_MALFORMED : SKIP_ENCRYPTED);
		return;
	}
	if (flags & FLAG_ACK)
		take_acknowledgement(tcp, flow, acknowledged);
	if (segment.length == 0 && !(flags & (FLAG_SYN | FLAG_FIN | FLAG_RST)))
		return;

	struct stream *stream = recent_get(&tcp->streams, slice_of(flow, sizeof(*flow)));

	stream->flow = *flow;
	if (flags & FLAG_SYN && ++sequence != stream->first) {
		drain(tcp, stream);
		stream->placed = true;
		stream->first = stream->next = sequence;
	}
	if (segment.length > 0)
		take_data(tcp, stream, sequence, segment);
	if (flags & FLAG_RST)
		drain(tcp, stream);
	keep_within_budget(tcp, stream);
}

void tcp_init(struct tcp_streams *tcp, struct dissection *dissection, struct signalling *signalling)
{
	*tcp = (struct tcp_streams){ .dissection = dissection, .signalling = signalling };
	recent_init(&tcp->streams, &tcp_streams_kind, &dissection->now, tcp);
}
