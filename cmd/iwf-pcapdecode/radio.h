/* The datagrams of MMDVM and USRP links, as floor events and talk bursts. */
#ifndef IWF_PCAPDECODE_RADIO_H
#define IWF_PCAPDECODE_RADIO_H

#include "dissection.h"
#include "site/site.h"

struct radio_links {
	struct dissection *dissection;
	const struct site *site;
	const struct lmr_network *network; /* of a link that the site does not name */
	struct recent flows;
};

void radio_init(struct radio_links *links, struct dissection *dissection, const struct site *site,
		const struct lmr_network *network);

/* False if the datagram is of neither protocol. */
bool radio_decode(struct radio_links *links, const struct flow *flow, struct slice datagram);

#endif
