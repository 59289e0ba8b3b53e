/* The floor participant's machine (TS 24.380 6.2.4). */
#ifndef IWF_FLOOR_PROXY_MACHINE_H
#define IWF_FLOOR_PROXY_MACHINE_H

#include "proxy.h"

enum proxy_event {
	PTT_DOWN,
	PTT_UP,
	ASKS_POSITION,
	VOICE,
	SILENCE,
	LIFTED, /* its level has risen */
	NAMED,
	GOT_GRANTED,
	GOT_DENY,
	GOT_POSITION,
	GOT_REVOKE,
	GOT_TAKEN,
	GOT_IDLE,
	LEG_JOINED,
	RETRY_DUE, /* T100, T101 or T104 */
};

struct proxy *proxy_new(struct relay *relay, const struct talker *talker);

/* `event` is NULL for a timer. Reports an event that the state has no rule for. */
void proxy_dispatch(struct proxy *proxy, enum proxy_event kind, const struct event *event);

#endif
