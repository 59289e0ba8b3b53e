/* The whole way from a packet to its events: the state of every protocol, joined up. */
#ifndef IWF_PCAPDECODE_DECODER_H
#define IWF_PCAPDECODE_DECODER_H

#include "layers.h"

#define TABLE_COUNT 11

/* It points into itself, so it must not be moved. */
struct decoder {
	struct dissection dissection;
	struct lmr_network network; /* of numbers from the air */
	bool words_inbound;	    /* trunking blocks come from radios */

	struct legs legs;
	struct rtp_streams streams;
	struct rtp_decoder rtp;
	struct signalling signalling;
	struct floor_control floor;
	struct radio_links radio;
	struct tcp_streams tcp;
	struct fragments fragments;
	struct protocols protocols;

	struct recent *tables[TABLE_COUNT]; /* in the order in which they expire */
};

void decoder_init(struct decoder *decoder, const struct site *site);
void decoder_take(struct decoder *decoder, const struct packet *packet);

/* Ends what is still open, and frees all. The counts remain. */
void decoder_finish(struct decoder *decoder);

#endif
