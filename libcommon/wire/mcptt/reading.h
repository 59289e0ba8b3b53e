/*
 * What the readers of MCPTT requests share: the parties, urgency and place that mcptt-info and its
 * companions give (TS 24.379 F.1, F.3).
 */
#ifndef IWF_WIRE_MCPTT_READING_H
#define IWF_WIRE_MCPTT_READING_H

#include "event/party.h"
#include "wire/mcptt/names.h"
#include "wire/mcptt/xml.h"
#include "wire/sip/message.h"

/* A request while its meaning is worked out. */
struct reading {
	const struct sip_message *message;
	const struct event *dialog; /* the event of the request that began it, or NULL */
	struct event *event;
	struct xml_node *info; /* NULL if it has no mcptt-info */
};

/* NULL if the part is absent, or is bad: then the event is marked `malformed`. */
struct xml_node *mcptt_parse_part(const struct sip_message *message, const char *type,
				  struct event *event);

void reading_set_type(struct reading *reading, const char *type);

/* A boolean of mcptt-info: 1, 0, or -1 if it is absent. */
int reading_indicator(const struct reading *reading, const char *name);

/* These set `user`; with that `group` and perhaps `target`; or with that `target`. */
void read_caller(struct reading *reading);
void read_group_parties(struct reading *reading);
void read_private_parties(struct reading *reading);

/* Sets `leg`, if `user` is a radio that shares one. */
void read_shared_leg(struct reading *reading);

/*
 * Sets `level` and `initiator`; `was`, if it cancels imminent peril alone; and `alert`, if the
 * request also raises or cancels one.
 */
void read_level(struct reading *reading);

/* Sets `location` and `constituent`. */
void read_circumstances(struct reading *reading);

#endif
