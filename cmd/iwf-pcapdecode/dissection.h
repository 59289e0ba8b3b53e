/*
 * What the decoders of all protocols share: the packet at hand, the time, and the way out for
 * events. It knows no protocol.
 */
#ifndef IWF_PCAPDECODE_DISSECTION_H
#define IWF_PCAPDECODE_DISSECTION_H

#include "counts.h"
#include "excerpt.h"
#include "packet.h"
#include "recent.h"
#include "selection.h"

#define MAX_IWF_ADDRESSES 16

struct dissection {
	struct selection selection;
	struct excerpt *excerpt; /* or NULL */
	bool with_media;
	bool is_quiet; /* standard output is taken by the excerpt */
	struct address iwf[MAX_IWF_ADDRESSES];
	size_t iwf_count;

	usec_t now; /* the latest time seen */
	const struct packet *packet;
	const char *file; /* NULL unless there are several */
	struct buf held;  /* the packets behind what is being decoded, for the excerpt */

	uint64_t stream_count; /* numbers the talk bursts */
	struct counts counts;
};

static inline void dissection_skip(struct dissection *dissection, enum skip_reason reason)
{
	dissection->counts.skipped[reason]++;
}

bool dissection_is_iwf(const struct dissection *dissection, const struct address *address);

/* The hop as far as its addresses alone tell. */
struct hop dissection_hop(const struct dissection *dissection, const struct flow *flow);

/* Sets `net` and the nodes; and if the IWF sent the event, makes its side the `dst`. */
void dissection_place(const struct dissection *dissection, struct event *event,
		      const struct hop *hop);

/* Writes the event if it is selected, and frees it. With it go the packets that are held. */
void dissection_emit(struct dissection *dissection, struct event *event);

/* The same for a summary, which has no packets of its own. */
void dissection_emit_summary(struct dissection *dissection, struct event *event);

/* For a packet that may have no event of its own: it goes where `like` would. */
void dissection_keep_packets(struct dissection *dissection, const struct event *like);

#endif
