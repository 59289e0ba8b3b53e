/*
 * A request stays in the queue, with a timer running, until its response, its time-out or a
 * link.down ends it; all three go through complete(). A response is matched by its side, the family
 * of its type and its parties, not by an identifier. pending_free_all() drops what is left without
 * answering.
 */
#include "stage/pending.h"

#include "event/output.h"

struct pending {
	struct pending_set *set;
	struct event *request;
	struct event *original; /* what pending_relay() owes an answer */
	answer_fn *answered;
	void *owner;
	struct timer timeout;
};

static void free_pending(struct pending *pending)
{
	timer_stop(&pending->timeout);
	event_free(pending->request);
	event_free(pending->original);
	free(pending);
}

static void complete(struct pending *pending, enum result result, const struct event *response)
{
	queue_remove(&pending->set->requests, pending);
	if (pending->original)
		stage_send(stage_relayed_response(pending->set->stage, pending->original, result,
						  response));
	if (pending->answered)
		pending->answered(pending->owner, result, pending->request, response);
	free_pending(pending);
}

static void time_out(void *pending)
{
	complete(pending, RESULT_TIMEOUT, NULL);
}

static struct pending *send_and_wait(struct pending_set *set, struct event *request)
{
	struct pending *pending = xalloc(sizeof(*pending));

	*pending = (struct pending){ .set = set, .request = request };
	timer_init(&pending->timeout, &set->stage->clock, time_out, pending);
	timer_start(&pending->timeout, ANSWER_TIMEOUT);
	queue_push(&set->requests, pending);
	output_event(request);
	return pending;
}

void pending_send(struct pending_set *set, struct event *request, answer_fn *answered, void *owner)
{
	struct pending *pending = send_and_wait(set, request);

	pending->answered = answered;
	pending->owner = owner;
}

void pending_relay_then(struct pending_set *set, struct event *request,
			const struct event *original, answer_fn *answered, void *owner)
{
	struct pending *pending = send_and_wait(set, request);

	pending->original = event_clone(original);
	pending->answered = answered;
	pending->owner = owner;
}

void pending_relay(struct pending_set *set, struct event *request, const struct event *original)
{
	pending_relay_then(set, request, original, NULL, NULL);
}

static bool answers(const struct event *response, const struct event *request)
{
	const char *type = event_type(response);
	const char *talkgroup = event_str(response, "lmr_group"),
		   *asked = event_str(request, "lmr_group");
	enum side side = event_side(response, "src");

	if (side != event_side(request, "dst") ||
	    strncmp(type, event_type(request), strcspn(type, ".") + 1) != 0)
		return false;
	for (enum role role = 0; role < ROLE_COUNT; role++)
		if (!party_fits(event_party(response, role), event_party(request, role)))
			return false;

	/* One group may have been put to several systems. */
	return side != SIDE_LMR || !talkgroup || !asked || streq(talkgroup, asked);
}

void pending_take_response(struct pending_set *set, const struct event *response)
{
	const char *group = event_str(response, "group");
	struct pending *pending, *found = NULL;

	/* The oldest, unless its talkgroup has since been lent to a group that also waits. */
	for (size_t i = 0; (pending = queue_at(&set->requests, i)); i++) {
		if (!answers(response, pending->request))
			continue;
		if (!group || streq(group, event_str(pending->request, "group"))) {
			found = pending;
			break;
		}
		found = found ? found : pending;
	}
	if (found)
		complete(found, event_result(response), response);
	else
		stage_unexpected(set->stage, "no such request is waiting");
}

void pending_link_down(struct pending_set *set, const struct event *link_down)
{
	struct pending *pending;

	/* An answer may lead to new requests, which are left to time out. */
	for (size_t i = 0, left = set->requests.count;
	     left > 0 && (pending = queue_at(&set->requests, i)); left--) {
		if (event_side(pending->request, "dst") == event_side(link_down, "src") &&
		    site_link_carries(set->stage->site, link_down, pending->request))
			complete(pending, RESULT_LINK_DOWN, NULL);
		else
			i++;
	}
}

void pending_hand_over(struct pending_set *set, const void *owner, answer_fn *answered, void *heir)
{
	struct pending *pending;

	for (size_t i = 0; (pending = queue_at(&set->requests, i)); i++)
		if (pending->owner == owner) {
			pending->answered = answered;
			pending->owner = heir;
		}
}

void pending_free_all(struct pending_set *set)
{
	while (set->requests.count)
		free_pending(queue_pop(&set->requests));
}
