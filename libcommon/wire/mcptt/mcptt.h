/* What SIP messages mean in MCPTT (TS 24.379) and on the P25 ISSI, as events; and back. */
#ifndef IWF_WIRE_MCPTT_MCPTT_H
#define IWF_WIRE_MCPTT_MCPTT_H

#include "site/site.h"
#include "wire/sip/draft.h"
#include "wire/sip/message.h"
#include "wire/sip/sdp.h"

#define MCPTT_ICSI "urn:urn-7:3gpp-service.ims.icsi.mcptt"
#define MCPTT_TAG "+g.3gpp.mcptt"
#define MCPTT_ICSI_TAG "+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\""
#define MCPTT_FOR_GOOD INT64_C(4294967295) /* the Expires of an affiliation */

#define INFO_TYPE "application/vnd.3gpp.mcptt-info+xml"
#define LOCATION_TYPE "application/vnd.3gpp.mcptt-location-info+xml"
#define REGROUP_TYPE "application/vnd.3gpp.mcptt-regroup+xml"
#define KEYS_TYPE "application/vnd.3gpp.interworking-data"
#define PIDF_TYPE "application/pidf+xml"
#define FILTER_TYPE "application/simple-filter+xml"
#define LIST_TYPE "application/resource-lists+xml"
#define CONFERENCE_TYPE "application/conference-info+xml"

/* mcptt_read.c */

/*
 * The event for a request: "sip.request" if it has no other meaning. `dialog` is the event of the
 * request that began its dialog, or NULL; it gives a BYE its parties.
 */
struct event *sip_request_event(const struct sip_message *request, const struct event *dialog,
				usec_t time);

/* The event for a response. `request` is the event of its request, or NULL if that is unknown. */
struct event *sip_response_event(const struct sip_message *response, const struct event *request,
				 usec_t time);

/* Sets the `sip` key. */
void sip_describe(const struct sip_message *message, struct event *event);

/* Sets the `net` key. A `frame` of 0 is left out. */
void event_set_net(struct event *event, uint64_t frame, const struct address *from,
		   const struct address *to, bool tcp);

/* mcptt_write.c. These add the headers and XML bodies; the caller adds SDP, Contact and routing. */

enum mcptt_role {
	AS_PARTICIPANT, /* the request goes to the group's controlling function */
	AS_FOCUS,	/* it goes from there to a member */
};

void mcptt_write_request(const struct event *event, enum mcptt_role role, const struct site *site,
			 struct sip_draft *draft);

/* Returns the status. `host` goes into the Warning. */
int mcptt_write_response(const struct event *event, const char *host, struct sip_draft *draft);

/* A SUBSCRIBE to the event's affiliation. */
void mcptt_write_subscribe(const struct event *event, const struct site *site,
			   struct sip_draft *draft);

#endif
