/* IP reassembly. */
#ifndef IWF_PCAPDECODE_FRAGMENTS_H
#define IWF_PCAPDECODE_FRAGMENTS_H

#include "dissection.h"

struct fragments {
	struct dissection *dissection;
	struct recent datagrams; /* the incomplete ones */
};

struct fragment {
	uint32_t id;
	unsigned protocol;
	size_t offset;
	bool more;
	struct slice data;
};

void fragments_init(struct fragments *fragments, struct dissection *dissection);

/* Returns true, with the whole in `whole` and its protocol in the fragment, once complete. */
bool fragment_add(struct fragments *fragments, const struct flow *flow, uint32_t tunnel,
		  struct fragment *fragment, struct buf *whole);

#endif
