/* One talker's run of voice on one flow: its frames, and the summary at its end. */
#ifndef IWF_PCAPDECODE_BURST_H
#define IWF_PCAPDECODE_BURST_H

#include "dissection.h"

#define FRAME_LENGTH MILLISECONDS(20) /* on the ISSI and the radio links */
#define PAUSE_THAT_ENDS_A_BURST SECONDS(1)

/* Zeroed memory is no burst. */
struct burst {
	struct event *like; /* the keys that all its events share; NULL while there is none */
	struct hop hop;
	struct event *summary;
	usec_t began, ended;
	int64_t packets, frames, lost, duplicates, reordered;
	enum codec codec;
	bool encrypted;

	usec_t transit;
	double jitter, worst_jitter; /* RFC 3550 6.4.1, in microseconds */
};

/* Takes over `like`, which has the side and the parties. */
void burst_begin(struct dissection *dissection, struct burst *burst, struct event *like,
		 const struct hop *hop);

/* Counts the current packet, which holds the speech from `sent` on the sender's own clock. */
void burst_add_packet(struct dissection *dissection, struct burst *burst, usec_t sent);

/* Takes over a media.frame, gives it the burst's keys, and writes it. */
void burst_emit_frame(struct dissection *dissection, const struct burst *burst,
		      struct event *frame);

/* Does nothing if there is no burst. */
void burst_end(struct dissection *dissection, struct burst *burst);

#endif
