/* A unit is about 1 m of latitude and 2 m of longitude. Degrees are given to six places. */
#include "wire/mcptt/location.h"

#include <math.h>

bool coordinates_from_event(struct coordinates *place, const struct event *event)
{
	json_t *location = event_json(event, "location");
	double latitude, longitude;
	bool valid = json_unpack(location, "{sF sF}", "lat", &latitude, "lon", &longitude) == 0 &&
		     fabs(latitude) <= 90 && fabs(longitude) <= 180;

	json_decref(location);
	if (!valid)
		return false;
	place->latitude = MIN((uint32_t)(fabs(latitude) * (1 << 23) / 90), LATITUDE_SOUTH - 1) |
			  (latitude < 0 ? LATITUDE_SOUTH : 0);
	place->longitude = (uint32_t)(long)floor(longitude * (1 << 24) / 360) & COORDINATE_MAX;
	return true;
}

static json_t *rounded_degrees(double degrees)
{
	return json_real((double)(int64_t)(degrees * 1e6 + (degrees < 0 ? -0.5 : 0.5)) / 1e6);
}

void coordinates_to_event(struct coordinates place, struct event *event)
{
	double latitude = (place.latitude & LATITUDE_SOUTH ? -90.0 : 90.0) *
			  (place.latitude & (LATITUDE_SOUTH - 1)) / (1 << 23);
	double longitude = 360.0 * ((double)(place.longitude ^ 0x800000) - 0x800000) / (1 << 24);

	event_set_json(event, "location",
		       json_pack("{so so}", "lat", rounded_degrees(latitude), "lon",
				 rounded_degrees(longitude)));
}
