/*
 * In an event, a struct crypto_sync is the object `crypto`, with the keys `alg`, `key_id` and `mi`
 * (the message indicator, in hex). An `mi` that is not hex, or is longer than CRYPTO_MAX_SYNC
 * bytes, reads as none; the frame still counts as encrypted.
 */
#include "event/voice.h"

#include "base/text.h"

struct crypto_sync crypto_from_event(const struct event *event)
{
	struct crypto_sync crypto = { .present = frame_is_encrypted(event) };

	if (!crypto.present)
		return crypto;

	struct event *record = event_object(event, "crypto");
	long length =
		hex_decode(or_else(event_str(record, "mi"), ""), crypto.sync, sizeof(crypto.sync));

	crypto.algorithm = (uint8_t)event_int(record, "alg", 0);
	crypto.key_id = (uint16_t)event_int(record, "key_id", 0);
	crypto.sync_length = (size_t)MAX(length, 0);
	event_free(record);
	return crypto;
}

void crypto_to_event(const struct crypto_sync *crypto, struct event *event)
{
	if (!crypto->present || crypto->algorithm == P25_ALGORITHM_CLEAR)
		return;

	struct event *record = event_new_record();

	event_set_int(record, "alg", crypto->algorithm);
	event_set_int(record, "key_id", crypto->key_id);
	if (crypto->sync_length)
		event_set_hex(record, "mi", crypto->sync, crypto->sync_length);
	event_set_object(event, "crypto", record);
}

struct event *media_frame_event(usec_t time, enum side side, enum codec codec, struct slice frame,
				int64_t seq)
{
	struct event *event = event_new("media.frame", time);

	event_set_side(event, "src", side);
	event_set_str(event, "codec", codec_names[codec]);
	event_set_hex(event, "data", frame.data, frame.length);
	event_set_int(event, "seq", seq);
	return event;
}
