/* What is known about the traffic so far, and the way from a packet to its events. */
#ifndef IWF_PCAPDECODE_DECODER_H
#define IWF_PCAPDECODE_DECODER_H

#include "base/queue.h"
#include "counts.h"
#include "excerpt.h"
#include "recent.h"
#include "selection.h"
#include "site/site.h"

#define MAX_IWF_ADDRESSES 16

enum table {
	FRAGMENTS,
	TCP_STREAMS,
	RADIO_LINKS,
	RTP_STREAMS,
	RTP_SOURCES,
	FLOOR_MESSAGES,
	TRANSACTIONS,
	ENDPOINTS,
	LEGS,
	CALLS,
	SESSIONS,
	TABLE_COUNT,
};

extern const struct recent_kind fragments_kind, tcp_streams_kind, radio_links_kind,
	rtp_streams_kind, rtp_sources_kind, floor_messages_kind, transactions_kind, endpoints_kind,
	legs_kind, calls_kind, sessions_kind;

struct decoder {
	const struct site *site;
	struct selection selection;
	struct excerpt *excerpt; /* or NULL */
	bool with_media;
	bool is_quiet;	    /* standard output is taken by the excerpt */
	bool words_inbound; /* trunking blocks come from radios */
	struct address iwf[MAX_IWF_ADDRESSES];
	size_t iwf_count;

	usec_t now; /* the latest time seen */
	const struct packet *packet;
	const char *file; /* NULL unless there are several */
	struct buf held;  /* the packets behind what is being decoded, for the excerpt */

	struct recent tables[TABLE_COUNT];
	struct queue issi_talkers; /* of struct rtp_stream */
	struct lmr_network network;
	size_t tcp_bytes;
	uint64_t stream_count;
	struct counts counts;
};

/* decoder.c */

void decoder_init(struct decoder *decoder, const struct site *site);
void decoder_take(struct decoder *decoder, const struct packet *packet);

/* Ends what is still open, and frees all. The counts remain. */
void decoder_finish(struct decoder *decoder);

static inline void decoder_skip(struct decoder *decoder, enum skip_reason reason)
{
	decoder->counts.skipped[reason]++;
}

bool decoder_is_iwf(const struct decoder *decoder, const struct address *address);

/* The hop as far as its addresses alone tell. */
struct hop decoder_hop(const struct decoder *decoder, const struct flow *flow);

/* Sets `net` and the nodes; and if the IWF sent the event, makes its side the `dst`. */
void decoder_place(const struct decoder *decoder, struct event *event, const struct hop *hop);

/* Writes the event if it is selected, and frees it. With it go the packets that are held. */
void decoder_emit(struct decoder *decoder, struct event *event);

/* The same for a summary, which has no packets of its own. */
void decoder_emit_summary(struct decoder *decoder, struct event *event);

/* For a packet that may have no event of its own: it goes where `like` would. */
void decoder_keep_packets(struct decoder *decoder, const struct event *like);

/* The layers, from the bottom up */

void link_decode(struct decoder *decoder, int link_type, struct slice frame);

struct fragment {
	uint32_t id;
	unsigned protocol;
	size_t offset;
	bool more;
	struct slice data;
};

/* Returns true, with the whole in `datagram` and its protocol in the fragment, once complete. */
bool fragment_add(struct decoder *decoder, const struct flow *flow, uint32_t tunnel,
		  struct fragment *fragment, struct buf *datagram);

void tcp_decode(struct decoder *decoder, const struct flow *flow, struct slice segment);

/* These give false if the bytes are not theirs. */
bool sip_decode(struct decoder *decoder, const struct flow *flow, struct slice bytes);
bool floor_decode(struct decoder *decoder, const struct flow *flow, struct slice datagram);
bool radio_decode(struct decoder *decoder, const struct flow *flow, struct slice datagram);
bool rtp_decode(struct decoder *decoder, const struct flow *flow, struct slice datagram);

#endif
