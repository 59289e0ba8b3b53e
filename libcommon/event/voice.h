/* Voice from a wire as events: a frame, and what is needed to decrypt it. */
#ifndef IWF_EVENT_VOICE_H
#define IWF_EVENT_VOICE_H

#include "base/bytes.h"
#include "event/codec.h"

#define CRYPTO_MAX_SYNC 32
#define MAX_FRAMES_A_PACKET 16 /* maxptime 240 makes 12 */

/* What a receiver needs to decrypt LMR speech (TR 23.782 5.7.1). */
struct crypto_sync {
	bool present;
	uint8_t algorithm;
	uint16_t key_id;
	uint8_t sync[CRYPTO_MAX_SYNC];
	size_t sync_length;
};

struct crypto_sync crypto_from_event(const struct event *event);

/* Leaves `crypto` out if there is none, or the algorithm is P25's "clear". */
void crypto_to_event(const struct crypto_sync *crypto, struct event *event);

/* A media.frame event, still without its parties. */
struct event *media_frame_event(usec_t time, enum side side, enum codec codec, struct slice frame,
				int64_t seq);

#endif
