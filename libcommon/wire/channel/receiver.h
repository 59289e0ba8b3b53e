/* One transmission on a conventional channel, as events. MMDVM and USRP both fill it. */
#ifndef IWF_WIRE_CHANNEL_RECEIVER_H
#define IWF_WIRE_CHANNEL_RECEIVER_H

#include "base/queue.h"
#include "wire/p25/issi.h"

/* Turns the datagrams of one sender into events. Set the first four fields; zero the rest. */
struct radio_receiver {
	struct lmr_id group; /* the link's own; its network also places the numbers that arrive */
	bool assume_clear; /* MMDVM: do not hold voice until it has said that it is not encrypted */
	void (*emit)(void *context, struct event *event); /* takes over the event */
	void *context;

	bool active;
	bool announced;
	uint32_t source, destination;
	bool knows_source;
	unsigned service_options;
	int last_place;
	int64_t seq;
	struct crypto_sync crypto;
	struct p25_sync_collector collector;
	struct queue held; /* frames that wait to learn whose they are */
};

/* Emits floor.taken. Such a radio has not asked for anything: it is on the air. */
void radio_receiver_announce(struct radio_receiver *receiver, usec_t time);

/* Emits the frames that are held, under what is known of the talker by now. */
void radio_receiver_flush(struct radio_receiver *receiver, usec_t time);

/* The transmission is over, by its end record or by silence. */
void radio_receiver_end(struct radio_receiver *receiver, usec_t time);

#endif
