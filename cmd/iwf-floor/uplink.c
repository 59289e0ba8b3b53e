/* The three messages of a floor participant, each with its timer and counter (TS 24.380 11.1.1). */
#include "uplink.h"

#include "talker.h"

struct question {
	const char *type;
	usec_t interval;
	int limit;
};

/* One that has permission asks only to give the server its name. */
static struct question question_of(const struct proxy *proxy)
{
	const struct floor_timers *timers = call_timers(proxy->relay->call);

	if (proxy->state == PENDING_RELEASE)
		return (struct question){ "floor.release", timers->t100, timers->c100 };
	if (proxy->state == QUEUED)
		return (struct question){ "floor.position", timers->t104, timers->c104 };
	return (struct question){ "floor.request", timers->t101, timers->c101 };
}

static void add_request_details(const struct proxy *proxy, struct event *request)
{
	const struct call *call = proxy->relay->call;
	const struct talker *talker = &proxy->sender.talker;

	if (talker->asked_priority >= 0 || call->priority)
		event_set_int(request, "priority", talker_outward_priority(call, talker));
	talker_add_lmr_priority(call, talker, request);
	talker_add_location(talker, request);

	/* With tracking, everyone on a group in emergency asks at that level (TR 23.782 5.9.1). */
	event_set_level(request, call_config(call).emergency.tracking
					 ? MAX(call->level, talker->level)
					 : talker->level);
	if (call_config(call).timestamps)
		event_set_time(request, "requested_at", proxy->stamp);
}

void uplink_await(struct proxy *proxy)
{
	proxy->tries++;
	timer_start(&proxy->retry, question_of(proxy).interval);
}

void uplink_ask(struct proxy *proxy, bool repeat)
{
	const struct call *call = proxy->relay->call;
	const struct leg *leg = proxy->leg;
	struct party user = proxy->sender.talker.user;

	if (leg->side == SIDE_MCPTT && !leg->joined)
		return;

	struct event *message = stage_event(call->stage, question_of(proxy).type, leg->side,
					    leg->side == SIDE_LMR ? leg->party : call->group);

	event_set_party(message, ROLE_USER, user);
	event_set_party(message, ROLE_TARGET, call->ends[leg->side]);
	event_set_str(message, "session", call->private ? call->key : NULL);
	if (leg->side == SIDE_MCPTT && !call->private && !party_same(leg->party, user))
		event_set_str(message, "leg", leg->party.uri);
	if (event_is_request(message))
		add_request_details(proxy, message);
	event_set_flag(message, "repeat", repeat && !proxy->implicit);
	stage_send(message);
	proxy->implicit = false;
	uplink_await(proxy);
}

bool uplink_may_retry(const struct proxy *proxy)
{
	return proxy->tries < question_of(proxy).limit;
}
