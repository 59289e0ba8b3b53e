#include "conference.h"

/* The IWF's identity stands for the radios, which the LMR system does not list for us. */
static json_t *list_participants(const struct call *call)
{
	json_t *participants = json_array();
	const struct leg *leg;

	if (call_is_up(call, SIDE_LMR))
		json_array_append_new(participants,
				      json_string(call->group->stage->site->identity));
	dict_foreach (leg, &call->legs[SIDE_MCPTT])
		if (leg->state == LEG_JOINED && leg->party.uri)
			json_array_append_new(participants, json_string(leg->party.uri));
	return participants;
}

static void notify(const struct call *call, struct party subscriber, json_t *participants,
		   bool active)
{
	struct event *state =
		stage_event(call->group->stage, "conference.state", SIDE_MCPTT, call->group->id);

	event_set_party(state, ROLE_TARGET, subscriber);
	event_set_str(state, "session", call->session);
	event_set_json(state, "participants", participants);
	event_set_bool(state, "active", active);
	stage_send(state);
}

void conference_notify(const struct call *call)
{
	json_t *participants = call->subscribers.count ? list_participants(call) : NULL;
	const struct party *subscriber;

	dict_foreach (subscriber, &call->subscribers)
		notify(call, *subscriber, json_incref(participants), true);
	json_decref(participants);
}

static enum result check(const struct call *call, struct party user)
{
	if (!call || !call->role->controls)
		return RESULT_NO_CALL;
	if (call->broadcast)
		return RESULT_BROADCAST_CALL;

	const struct leg *leg = leg_find(call, SIDE_MCPTT, user);

	return leg && leg->state == LEG_JOINED ? RESULT_OK : RESULT_NOT_PARTICIPANT;
}

void conference_request(struct stage *stage, struct call *call, const struct event *request)
{
	struct party user = event_party(request, ROLE_USER);
	bool active = event_bool(request, "active", true);
	enum result result = check(call, user);

	call_respond(stage, call, request, result, 0);
	if (result != RESULT_OK)
		return;

	party_delete(dict_remove(&call->subscribers, party_key(user)));
	if (active)
		dict_put(&call->subscribers, party_key(user), party_new(user));
	notify(call, user, list_participants(call), active);
}

void conference_unsubscribe(struct call *call, struct party user)
{
	struct party *subscriber = dict_remove(&call->subscribers, party_key(user));

	if (!subscriber)
		return;
	notify(call, *subscriber, NULL, false);
	party_delete(subscriber);
}

void conference_end(struct call *call)
{
	const struct party *subscriber;

	dict_foreach (subscriber, &call->subscribers)
		conference_unsubscribe(call, *subscriber);
}

void conference_free(struct call *call)
{
	dict_clear(&call->subscribers, party_delete);
}
