/* An event's `location` in the coordinates of TS 23.032 6.1, which SIP and floor control share. */
#ifndef IWF_WIRE_MCPTT_LOCATION_H
#define IWF_WIRE_MCPTT_LOCATION_H

#include "event/event.h"

/* 24 bits each: the latitude as sign and magnitude, the longitude in two's complement. */
struct coordinates {
	uint32_t latitude, longitude;
};

#define LATITUDE_SOUTH 0x800000U
#define COORDINATE_MAX 0xffffffU

/* False if the event has no valid location. */
bool coordinates_from_event(struct coordinates *place, const struct event *event);
void coordinates_to_event(struct coordinates place, struct event *event);

#endif
