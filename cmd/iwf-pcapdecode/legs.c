/*
 * The tables of SIP dialogs, of the calls that they form, and of the media ports that their SDP
 * names. A leg's media is always ended before the leg is freed.
 */
#include "legs.h"

/* The legs that share a group, or an IMS charging ID, are one call while any of them is up. */
struct call {
	char *name;
	size_t legs;
};

static void finish_call(void *context, void *item)
{
	free(((struct call *)item)->name);
}

static void finish_endpoint(void *context, void *item)
{
	struct endpoint *endpoint = item;

	free(endpoint->call_id);
	free(endpoint->formats);
}

static void forget_talkers(struct leg *leg)
{
	talkers_reset(&leg->talkers);
	talkers_reset(&leg->ends[CALLER].granted);
	talkers_reset(&leg->ends[CALLEE].granted);
}

static void finish_leg(void *context, void *item)
{
	struct leg *leg = item;

	leg_leave_call(context, leg);
	free(leg->call_id);
	free(leg->call);
	free(leg->caller_tag);
	forget_talkers(leg);
	free(leg->ends[CALLER].user);
	free(leg->ends[CALLEE].user);
	event_free(leg->request);
}

static const struct recent_kind calls_kind = { sizeof(struct call), CALL_LIFETIME, 8192,
					       finish_call };
static const struct recent_kind legs_kind = { sizeof(struct leg), CALL_LIFETIME, 8192, finish_leg };
static const struct recent_kind endpoints_kind = { sizeof(struct endpoint), CALL_LIFETIME, 32768,
						   finish_endpoint };

struct leg *leg_find(struct legs *legs, const char *call_id)
{
	return recent_find(&legs->by_call_id, key_of_text(call_id));
}

static void join_call(struct legs *legs, struct leg *leg, const struct event *event)
{
	struct event *sip = event_object(event, "sip");
	const char *link = or_else(event_str(sip, "icid"), leg->call_id);

	leg->link = xstrdup(*event_call_key(event) ? event_call_key(event) : link);
	event_free(sip);

	struct call *call = recent_get(&legs->calls, key_of_text(leg->link));

	if (call->legs++ == 0)
		call->name = xstrdup(leg->call_id);
	leg->call = xstrdup(call->name);
}

void leg_leave_call(struct legs *legs, struct leg *leg)
{
	struct recent *calls = &legs->calls;
	struct call *call = leg->link ? recent_find(calls, key_of_text(leg->link)) : NULL;

	legs->end_media(legs->context, leg);
	if (call && --call->legs == 0)
		recent_remove(calls, call);
	replace_string(&leg->link, NULL);
}

static void name_ends(struct leg *leg, const struct sip_message *request, const struct event *event)
{
	const char *user = event_str(event, "user"), *target = event_str(event, "target");

	if (event_side(event, "src") == SIDE_LMR)
		return;
	if (event_is(event, "sip.request")) {
		user = request->from.uri;
		target = request->to.uri;
	} else if (event_has(event, "leg")) {
		user = event_str(event, "leg");
	} else if (event_is(event, "call.request") && target) {
		user = NULL;
	}
	leg->ends[CALLER].user = xstrdup(user);
	leg->ends[CALLEE].user = xstrdup(target);
}

struct leg *leg_begin(struct legs *legs, const struct sip_message *request,
		      const struct event *event)
{
	struct leg *leg = leg_find(legs, request->call_id);

	if (leg)
		recent_remove(&legs->by_call_id, leg);
	leg = recent_get(&legs->by_call_id, key_of_text(request->call_id));
	forget_talkers(leg);
	leg->call_id = xstrdup(request->call_id);
	leg->caller_tag = xstrdup(or_else(request->from.tag, ""));
	leg->request = event_new(event_type(event), 0);
	event_copy_key(leg->request, event, "src");
	event_copy_key(leg->request, event, "session");
	for (enum role role = 0; role < ROLE_COUNT; role++)
		event_set_party(leg->request, role, event_party(event, role));
	name_ends(leg, request, event);
	if (streq(request->method, "INVITE"))
		join_call(legs, leg, event);
	return leg;
}

static struct slice key_of_address(const struct address *address, uint8_t key[static 19])
{
	memset(key, 0, 19);
	key[0] = address->version;
	memcpy(key + 1, &address->port, 2);
	memcpy(key + 3, address->bytes, address_size(address));
	return slice_of(key, 19);
}

static void learn_endpoint(struct legs *legs, const struct address *address,
			   const struct endpoint *facts, bool is_new)
{
	uint8_t key[19];

	if (address->port == 0)
		return;

	struct endpoint *endpoint = recent_get(&legs->endpoints, key_of_address(address, key));

	/* A proxy passes the SDP on, but the port is still that of its first sender. */
	if (streq(endpoint->call_id, facts->call_id) && endpoint->end == facts->end && !is_new)
		return;
	finish_endpoint(NULL, endpoint);
	*endpoint = *facts;
	if (!address_same_host(&endpoint->node, address))
		endpoint->node = *address;
	endpoint->call_id = xstrdup(facts->call_id);
	endpoint->formats = xrealloc(NULL, facts->format_count, sizeof(*facts->formats));
	memcpy(endpoint->formats, facts->formats, facts->format_count * sizeof(*facts->formats));
}

void leg_learn_media(struct legs *legs, struct leg *leg, const struct sip_message *message,
		     const struct hop *hop, bool is_new)
{
	struct sdp sdp;

	if (!sdp_parse(&sdp, sip_part(message, SDP_TYPE)))
		return;

	bool caller_asked = streq(leg->caller_tag, or_else(message->from.tag, ""));
	enum end end = caller_asked == (message->method != NULL) ? CALLER : CALLEE;
	struct endpoint facts = { leg->call_id,	    end,	hop->from_iwf, hop->from,
				  sdp.format_count, sdp.formats };

	leg->ends[end].audio = sdp.audio;
	leg->ends[end].floor = sdp.floor.address;
	learn_endpoint(legs, &sdp.audio, &facts, is_new);
	facts.format_count = 0;
	learn_endpoint(legs, &sdp.floor.address, &facts, is_new);
}

static struct route route_by(struct legs *legs, const struct address *address, bool is_sender)
{
	uint8_t key[19];
	const struct endpoint *endpoint =
		recent_find(&legs->endpoints, key_of_address(address, key));

	if (!endpoint)
		return (struct route){ 0 };
	return (struct route){
		.leg = leg_find(legs, endpoint->call_id),
		.endpoint = endpoint,
		.sender = is_sender ? endpoint->end : !endpoint->end,
	};
}

static bool is_at(const struct leg *leg, enum end end, const struct address *address)
{
	return address_same(&leg->ends[end].audio, address) ||
	       address_same(&leg->ends[end].floor, address);
}

/* A server may use one port for all its legs, so the leg that has both addresses comes first. */
struct route route_of(struct legs *legs, const struct flow *flow)
{
	struct route by_sender = route_by(legs, &flow->from, true);
	struct route by_receiver = route_by(legs, &flow->to, false);
	bool sender_fits = by_sender.leg && is_at(by_sender.leg, !by_sender.sender, &flow->to);
	bool receiver_fits =
		by_receiver.leg && is_at(by_receiver.leg, by_receiver.sender, &flow->from);
	struct route route =
		by_receiver.leg && (receiver_fits || !sender_fits) ? by_receiver : by_sender;

	route.hop = dissection_hop(legs->dissection, flow);
	if (by_sender.endpoint) {
		route.hop.from = by_sender.endpoint->node;
		route.hop.from_iwf = by_sender.endpoint->is_iwf;
	}
	if (by_receiver.endpoint)
		route.hop.to = by_receiver.endpoint->node;
	return route;
}

void route_describe(const struct route *route, struct event *event)
{
	const struct leg *leg = route->leg;

	event_set_side(event, "src", leg ? event_side(leg->request, "src") : SIDE_MCPTT);
	if (!leg)
		return;
	event_set_party(event, ROLE_GROUP, event_party(leg->request, ROLE_GROUP));
	event_copy_key(event, leg->request, "session");
	event_set_str(event, "call", leg->call);
	event_set_str(event, "call_id", leg->call_id);
}

static const char *name_of(struct talkers *talkers, uint32_t ssrc)
{
	const struct leg_talker *talker = talkers_hear(talkers, ssrc);

	return talker ? talker->name : talkers->is_dual ? NULL : talkers->ordinary.name;
}

const char *route_talker(const struct route *route, uint32_t ssrc)
{
	if (!route->leg)
		return NULL;

	const char *granted = name_of(&route->leg->ends[route->sender].granted, ssrc);
	const char *sender = or_else(granted, route_sender(route));

	return sender ? sender : name_of(&route->leg->talkers, ssrc);
}

void legs_init(struct legs *legs, const struct dissection *dissection, end_media_fn *end_media,
	       void *context)
{
	*legs = (struct legs){ .dissection = dissection,
			       .end_media = end_media,
			       .context = context };
	recent_init(&legs->by_call_id, &legs_kind, &dissection->now, legs);
	recent_init(&legs->endpoints, &endpoints_kind, &dissection->now, NULL);
	recent_init(&legs->calls, &calls_kind, &dissection->now, NULL);
}
