/* Names the parties of the floor messages and voice that arrive on a leg. */
#ifndef IWF_LINK_MCPTT_LEG_PARTIES_H
#define IWF_LINK_MCPTT_LEG_PARTIES_H

#include "mcptt/leg.h"

/* The leg must be in a call. `contact` stands in for a talker on a shared leg who gives no name. */
void leg_set_parties(struct leg *leg, const struct site *site, const char *contact,
		     struct event *event);

/* For a request within the leg's dialog, where the leg is one user's. */
void leg_name_sender(const struct leg *leg, struct event *request);

#endif
