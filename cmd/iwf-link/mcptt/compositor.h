/*
 * The event state compositor (RFC 3903) for the groups that we own: it takes the PUBLISH by which
 * an MCPTT user affiliates.
 */
#ifndef IWF_LINK_MCPTT_COMPOSITOR_H
#define IWF_LINK_MCPTT_COMPOSITOR_H

#include "mcptt/notifier.h"
#include "mcptt/relay.h"

struct compositor {
	struct notifier *notifier;
	struct relays relays;
};

void compositor_init(struct compositor *compositor, struct notifier *notifier);
void compositor_free(struct compositor *compositor);
void compositor_take_publish(struct compositor *compositor, struct sip_strans *strans);

#endif
