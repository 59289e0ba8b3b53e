/*
 * Counts the packets of a talk burst and measures its jitter. A burst that had packets ends with
 * exactly one media.burst event.
 */
#include "burst.h"

static void add_shared_keys(const struct burst *burst, struct event *event)
{
	static const char *const keys[] = { "group",   "lmr_group", "user",    "lmr_user",
					    "target",  "level",	    "session", "call",
					    "call_id", "stream",    "repeat" };

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		event_copy_key(event, burst->like, keys[i]);
}

void burst_begin(struct dissection *dissection, struct burst *burst, struct event *like,
		 const struct hop *hop)
{
	*burst = (struct burst){
		.like = like,
		.hop = *hop,
		.summary = event_new("media.burst", 0),
		.began = dissection->packet->time,
		.codec = CODEC_NONE,
	};

	char *name = xasprintf("%" PRIu64, ++dissection->stream_count);

	event_set_str(like, "stream", name);
	free(name);
	event_copy_key(burst->summary, like, "src");
	dissection_place(dissection, burst->summary, hop);
}

void burst_add_packet(struct dissection *dissection, struct burst *burst, usec_t sent)
{
	usec_t transit = dissection->packet->time - sent;

	if (burst->packets++ == 0)
		burst->began = burst->ended = dissection->packet->time;
	else
		burst->jitter += ((double)llabs(transit - burst->transit) - burst->jitter) / 16;
	burst->worst_jitter = MAX(burst->worst_jitter, burst->jitter);
	burst->transit = transit;
	burst->ended = MAX(burst->ended, dissection->packet->time);
	dissection_keep_packets(dissection, burst->like);
}

void burst_emit_frame(struct dissection *dissection, const struct burst *burst, struct event *frame)
{
	event_copy_key(frame, burst->like, "src");
	add_shared_keys(burst, frame);
	dissection_place(dissection, frame, &burst->hop);
	dissection_emit(dissection, frame);
}

static void summarise(const struct burst *burst, struct event *summary)
{
	add_shared_keys(burst, summary);
	event_set_time(summary, "t", burst->ended);
	event_set_time(summary, "began", burst->began);
	event_set_time(summary, "duration", burst->ended - burst->began);
	event_set_str(summary, "codec",
		      burst->codec == CODEC_NONE ? NULL : codec_names[burst->codec]);
	event_set_flag(summary, "encrypted", burst->encrypted);
	event_set_int(summary, "packets", burst->packets);
	event_set_int(summary, "frames", burst->frames);
	event_set_int(summary, "lost", MAX(burst->lost, 0));
	event_set_int(summary, "duplicates", burst->duplicates);
	event_set_int(summary, "reordered", burst->reordered);
	event_set_time(summary, "jitter", (usec_t)burst->worst_jitter);
}

void burst_end(struct dissection *dissection, struct burst *burst)
{
	if (burst->like && burst->packets) {
		summarise(burst, burst->summary);
		dissection_emit_summary(dissection, burst->summary);
	} else {
		event_free(burst->summary);
	}
	event_free(burst->like);
	*burst = (struct burst){ 0 };
}
