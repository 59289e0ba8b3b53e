/*
 * Floor control, pre-established session and MBMS messages, with the parties of their leg. They
 * also keep the leg's talker current, and end its talk bursts.
 */
#include "floor.h"

#include "wire/mcptt/floor_event.h"

/* No floor timer is this short, so the same bytes this soon are a second sighting. */
#define SIGHTING_WINDOW MILLISECONDS(5)

struct last_datagram {
	struct buf bytes;
	usec_t time;
};

static void finish(void *context, void *item)
{
	buf_free(&((struct last_datagram *)item)->bytes);
}

static const struct recent_kind floor_messages_kind = { sizeof(struct last_datagram), SECONDS(2),
							4096, finish };

/* Returns how long ago the flow last had the very same datagram, with no other in between. */
static usec_t since_same(struct floor_control *floor, const struct flow *flow,
			 struct slice datagram)
{
	struct last_datagram *last =
		recent_get(&floor->last_datagrams, slice_of(flow, sizeof(*flow)));
	bool same = last->bytes.length == datagram.length &&
		    memcmp(last->bytes.data, datagram.data, datagram.length) == 0;
	usec_t age = same ? floor->dissection->packet->time - last->time : USEC_NEVER;

	buf_truncate(&last->bytes, 0);
	buf_add(&last->bytes, datagram.data, datagram.length);
	last->time = floor->dissection->packet->time;
	return age;
}

static void name_parties(const struct route *route, const char *named, struct event *event)
{
	if (event_is(event, "floor.taken") || event_is(event, "floor.idle"))
		event_set_str(event, "target", route_receiver(route));
	else if (floor_event_is_from_server(event))
		event_set_str(event, "user", or_else(named, route_receiver(route)));
	else
		event_set_str(event, "user",
			      or_else(named, or_else(route_sender(route), route_receiver(route))));
}

static void follow_talkers(struct talkers *talkers, const struct event *event)
{
	struct event *fields = event_object(event, "rtcp");

	if (!event_is(event, "floor.idle"))
		talkers_begin(talkers, event_str(event, "user"),
			      event_int(fields, "granted_ssrc", NO_SSRC), event_has(event, "dual"));
	else if (event_has(event, "dual"))
		talkers_end_override(talkers);
	else
		talkers_reset(talkers);
	event_free(fields);
}

/* In dual floor, and on a shared leg, the end of one talker's burst is not that of the other's. */
static bool goes_on(const struct leg *leg, const struct rtp_stream *stream,
		    const struct event *event)
{
	const char *talker = event_str(stream->burst.like, "user");

	if (event_is(event, "floor.release"))
		return leg->ends[stream->sender].granted.is_dual &&
		       !streq(talker, event_str(event, "user"));
	return talkers_find(&leg->talkers, talker) != NULL;
}

/* A burst ends before the message that ends it is shown. */
static void follow_floor(struct floor_control *floor, const struct route *route,
			 const struct event *event)
{
	struct leg *leg = route->leg;
	bool is_taken = event_is(event, "floor.taken"), is_idle = event_is(event, "floor.idle");
	const char *talker = is_taken ? event_str(event, "user") : NULL;
	bool is_repeated = !leg->talkers.is_dual && talkers_find(&leg->talkers, talker);

	if (is_taken || is_idle)
		follow_talkers(&leg->talkers, event);
	if (is_idle || event_is(event, "floor.granted"))
		follow_talkers(&leg->ends[!route->sender].granted, event);
	if (!is_idle && !event_is(event, "floor.release") &&
	    (!is_taken || is_repeated || event_has(event, "dual")))
		return;
	for (size_t i = leg->streams.count; i-- > 0;) {
		struct rtp_stream *stream = queue_at(&leg->streams, i);

		if (stream->sender != route->sender || goes_on(leg, stream, event))
			continue;
		if (talker && !event_has(stream->burst.like, "user"))
			event_set_str(stream->burst.like, "user", talker);
		else
			rtp_stream_end(floor->streams, stream);
	}
}

bool floor_decode(struct floor_control *floor, const struct flow *flow, struct slice datagram)
{
	if (!floor_msg_detect(datagram))
		return false;

	struct route route = route_of(floor->legs, flow);
	usec_t age = since_same(floor, flow, datagram);

	while (floor_msg_detect(datagram)) {
		json_t *fields = floor_msg_read(&datagram);
		char *named = xstrdup(json_string_value(json_object_get(fields, "user_id")));
		struct event *event = floor_event_from_msg(fields, floor->dissection->packet->time);

		route_describe(&route, event);
		name_parties(&route, named && *named ? named : NULL, event);
		event_set_flag(event, "repeat", age <= SIGHTING_WINDOW);
		if (route.leg)
			follow_floor(floor, &route, event);
		dissection_place(floor->dissection, event, &route.hop);
		dissection_emit(floor->dissection, event);
		free(named);
	}
	return true;
}

void floor_init(struct floor_control *floor, struct dissection *dissection, struct legs *legs,
		struct rtp_streams *streams)
{
	*floor = (struct floor_control){ .dissection = dissection,
					 .legs = legs,
					 .streams = streams };
	recent_init(&floor->last_datagrams, &floor_messages_kind, &dissection->now, NULL);
}
