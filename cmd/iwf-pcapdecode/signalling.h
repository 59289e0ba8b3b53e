/* SIP messages as events. */
#ifndef IWF_PCAPDECODE_SIGNALLING_H
#define IWF_PCAPDECODE_SIGNALLING_H

#include "legs.h"

struct signalling {
	struct dissection *dissection;
	struct legs *legs;
	struct recent transactions;
	struct recent sessions; /* the group of each MCPTT session identity */
};

void signalling_init(struct signalling *signalling, struct dissection *dissection,
		     struct legs *legs);

/* Takes one whole message. False if the bytes are not SIP. */
bool sip_decode(struct signalling *signalling, const struct flow *flow, struct slice bytes);

#endif
