/*
 * What we put on the wire without a confirmed standard behind it. iwf-link(1) lists it all, and
 * claims no conformance for it. The floor time stamp and our RTP payloads are with their kind.
 */
#ifndef IWF_WIRE_MCPTT_EXTENSIONS_H
#define IWF_WIRE_MCPTT_EXTENSIONS_H

#include "event/event.h"
#include "wire/mcptt/xml.h"
#include "wire/sip/draft.h"
#include "wire/sip/message.h"

/* Unconfirmed: the Resource-Priority values, unless the site file gives its own */
#define PRIORITY_NORMAL "mcpttp.4"
#define PRIORITY_PERIL "mcpttp.13"
#define PRIORITY_EMERGENCY "mcpttp.15"

/* Unconfirmed: TS 29.379's private-call-params, in the anyExt of mcptt-info */
void private_params_read(const struct xml_node *info, struct event *event);
void private_params_write(const struct event *event, struct buf *any_ext);

/*
 * Ours: a JSON body with the keys of an event that have no standard form. In a MESSAGE of its own
 * it also has the type. Only the keys and types on its lists are taken from it.
 */
#define OUR_BODY_TYPE "application/vnd.iwf-tools.event+json"

/* Adds no part if the event has nothing that needs it. */
void our_body_write(const struct event *event, struct sip_draft *draft);
void our_body_read(const struct sip_message *message, struct event *event);

#endif
