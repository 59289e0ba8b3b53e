/* Requests that the stages answer, and that leave no dialog behind: MESSAGE and PUBLISH. */
#ifndef IWF_LINK_MCPTT_RELAY_H
#define IWF_LINK_MCPTT_RELAY_H

#include "mcptt/endpoint.h"

/* Set the first three fields, and zero the rest. */
struct relays {
	struct endpoint *endpoint;

	/* Sends the 200, which `draft` begins. A refusal is sent without this. */
	void (*accept)(void *owner, struct sip_strans *strans, const struct event *response,
		       struct sip_draft *draft);
	void *owner;

	struct queue pending;
};

/* Takes over the event. */
void relay_start(struct relays *relays, struct sip_strans *strans, struct event *request);
void relays_free(struct relays *relays);

#endif
