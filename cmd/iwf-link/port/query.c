/*
 * Requests and answers are paired by `ref`. Every query ends: if the stages stay silent, it gets an
 * answer of our own making.
 */
#include "port/query.h"

/* A private call may ring for as long as the site allows, so ringing starts this wait again. */
#define QUERY_TIMEOUT (ANSWER_TIMEOUT + SECONDS(8))

void query_stop(struct query *query)
{
	if (!query->ref)
		return;
	dict_remove(&query->hub->queries, query->ref);
	timer_stop(&query->timeout);
	replace_string(&query->ref, NULL);
}

static void timed_out(void *owner)
{
	struct query *query = owner;
	struct event *response = event_new("sip.response", hub_clock(query->hub)->now);

	event_set_result(response, RESULT_TIMEOUT);
	query_stop(query);
	query->answered(query->owner, response);
	event_free(response);
}

void query_start(struct query *query, struct hub_port *hub, struct event *request,
		 void (*answered)(void *, const struct event *), void *owner)
{
	const char *given = event_str(request, "ref");

	*query = (struct query){ .hub = hub, .answered = answered, .owner = owner };
	query->ref = given && !dict_get(&hub->queries, given)
			     ? xstrdup(given)
			     : xasprintf("link-%" PRIu64, ++hub->queries_started);
	dict_put(&hub->queries, query->ref, query);
	timer_init(&query->timeout, hub_clock(hub), timed_out, query);
	timer_start(&query->timeout, QUERY_TIMEOUT);
	event_set_str(request, "ref", query->ref);
	hub_put(hub, request);
}

bool query_answer(struct hub_port *hub, const struct event *event)
{
	struct query *query = dict_get(&hub->queries, event_str(event, "ref"));

	if (!query || event_side(event, "src") != SIDE_IWF)
		return false;
	if (event_is(event, "private.ringing"))
		timer_start(&query->timeout,
			    QUERY_TIMEOUT +
				    site_system(hub->site, event_party(event, ROLE_TARGET), ID_USER)
					    ->private_calls.ring);
	else
		query_stop(query);
	query->answered(query->owner, event);
	return true;
}
