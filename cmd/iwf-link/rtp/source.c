/*
 * Sequence numbers count packets, and so have no gaps. Time stamps count time, so a pause or a lost
 * frame shows in them, and the marker bit begins each talk spurt.
 */
#include "rtp/source.h"

#include "io/net.h"
#include "io/report_once.h"
#include "wire/rtp/key_system.h"

#define MAX_FRAMES_SKIPPED 10

void rtp_source_init(struct rtp_source *source, struct clock *clock,
		     usec_t (*send)(void *, const struct event *), void *owner)
{
	*source = (struct rtp_source){ .sequence = (uint16_t)random_number(),
				       .timestamp = random_number() };
	pacer_init(&source->pacer, clock, send, owner);
}

/* The time stamp runs on through pauses, and through frames that never came. */
static int64_t frames_skipped(const struct rtp_source *source, bool begins, int64_t seq,
			      usec_t duration)
{
	if (begins)
		return source->frames
			       ? (source->pacer.clock->now - source->pacer.free_at) / duration
			       : 0;
	return seq > source->next_seq ? MIN(seq - source->next_seq, MAX_FRAMES_SKIPPED) : 0;
}

usec_t rtp_source_write(struct rtp_source *source, const struct event *event,
			const struct sdp *peer, uint32_t ssrc, const struct dict *networks,
			struct buf *packet)
{
	struct crypto_sync crypto = crypto_from_event(event);
	int64_t seq = event_int(event, "seq", source->next_seq);
	struct frame frame;
	struct diag ignored;

	frame_from_event(&frame, event, &ignored);

	const struct sdp_format *format = sdp_format_of_codec(peer, frame.codec);

	if (!format) {
		report_once("not sending %s to a leg that did not offer it",
			    codec_names[frame.codec]);
		return 0;
	}

	uint32_t ticks = rtp_frame_ticks(format, frame.length);
	bool begins = !source->in_spurt || pacer_had_paused(&source->pacer);

	source->timestamp +=
		(uint32_t)frames_skipped(source, begins, seq, frame_duration(&frame)) * ticks;
	if (frame.codec != CODEC_AMR_WB || frame.length > 1) {
		struct rtp_packet header = { .marker = begins,
					     .payload_type = format->payload_type,
					     .sequence = source->sequence++,
					     .timestamp = source->timestamp,
					     .ssrc = ssrc };
		struct lmr_network network;
		bool has_network =
			crypto.present && key_system_from_event(&network, event, networks);

		rtp_pack(header, format, &frame, &crypto, has_network ? &network : NULL,
			 source->frames, packet);
	}
	source->frames++;
	source->timestamp += ticks;
	source->next_seq = seq + 1;
	source->in_spurt = true;
	return frame_duration(&frame);
}
