/*
 * Events as MCPTT requests and responses (TS 24.379). These add the headers and XML bodies; the
 * caller adds SDP, Contact and routing.
 */
#ifndef IWF_WIRE_MCPTT_WRITE_H
#define IWF_WIRE_MCPTT_WRITE_H

#include "site/site.h"
#include "wire/mcptt/names.h"
#include "wire/sip/draft.h"

enum mcptt_role {
	AS_PARTICIPANT, /* the request goes to the group's controlling function */
	AS_LEG,		/* likewise, but the caller is `leg`, for a server that knows no radios */
	AS_FOCUS,	/* it goes from there to a member */
};

void mcptt_write_request(const struct event *event, const char *method, enum mcptt_role role,
			 const struct site *site, struct sip_draft *draft);

/* The INFO that warning 149 promises: the emergency state that a response of the stages gives. */
void mcptt_write_state(const struct event *response, struct sip_draft *draft);

/* Returns the status. The caller adds the Warning. */
int mcptt_write_response(const struct event *event, struct sip_draft *draft);

/* The text of a response's numbered warning (TS 24.379 4.4), or NULL. The caller frees it. */
char *mcptt_warning_text(const struct event *event);

/* A SUBSCRIBE to the event's affiliation. */
void mcptt_write_subscribe(const struct event *event, const struct site *site,
			   struct sip_draft *draft);

#endif
