/* The talk bursts that are to go out on one conventional channel, each as a transmission of its
 * own. */
#ifndef IWF_LINK_CHANNEL_BURSTS_H
#define IWF_LINK_CHANNEL_BURSTS_H

#include "base/dict.h"
#include "rtp/pacer.h"

/* A burst whose end was lost, in either direction, is over after this much silence. */
#define END_OF_VOICE MILLISECONDS(1500)

struct bursts {
	const char *system;	 /* for messages */
	struct pacer pacer;	 /* frames; any other event unkeys */
	struct queue all;	 /* struct burst, in the order of their first frames */
	struct burst *on_air;	 /* the one whose frames go straight to the pacer, or NULL */
	struct dict announced;	 /* the last floor.taken of each talkgroup */
	const bool *radio_talks; /* a radio is transmitting on the channel */
};

/* `send` is the pacer's. Frames reach it with their talker's `level` and `lmr_priority`. */
void bursts_init(struct bursts *bursts, const char *system, const bool *radio_talks,
		 struct clock *clock, usec_t (*send)(void *, const struct event *), void *owner);
void bursts_free(struct bursts *bursts);

/* Any event for the channel, or news of the stages. */
void bursts_follow(struct bursts *bursts, const struct event *event);

/* After the radio has stopped transmitting. */
void bursts_resume(struct bursts *bursts);

/* How many frames and ends are still to go. */
size_t bursts_waiting(const struct bursts *bursts);

#endif
