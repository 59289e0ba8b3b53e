/* Telling an MCPTT talker that nobody can hear him: media.refused on the wire. */
#ifndef IWF_LINK_MCPTT_UNHEARD_H
#define IWF_LINK_MCPTT_UNHEARD_H

#include "mcptt/session.h"

/* Set `sessions`, and zero the rest. */
struct unheard {
	struct sessions *sessions;
	struct dict talkers; /* struct reach, by call and user, for the length of a burst */
};

/* For a media.refused to MCPTT, and the news media.plan, media.burst and call.state. */
void unheard_follow(struct unheard *unheard, const struct event *event);
void unheard_free(struct unheard *unheard);

#endif
