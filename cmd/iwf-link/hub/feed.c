/*
 * One event is read ahead, and standard input is watched only while there is none, so that a file
 * of any size takes no memory. Its requests are followed to their answers, and its talkers to their
 * release, to know when a run is over and whether it failed.
 */
#include "hub/feed.h"

#include <unistd.h>

#include "event/reader.h"
#include "port/query.h"

/* How long after T1 the stages have surely freed the floor */
#define T1_MARGIN MILLISECONDS(100)

struct feed {
	struct hub_port *hub;
	int status;
	struct event_reader reader;
	struct watch watch;
	bool takes_own_events;
	unsigned wait_for;
	uint64_t own_events_left_out;

	struct event *next; /* read, but not yet due */
	size_t next_line;
	bool is_anchored;
	bool was_starved; /* the last event was released before this one could be read */
	usec_t offset;	  /* from recorded time to ours */
	struct timer pace;

	struct dict requests; /* struct request, by ref */
	struct dict talking;  /* the groups where a press has not been released */
	struct timer silence;
};

struct request {
	struct feed *feed;
	struct query query;
	char *key;
	char *type;
	size_t line;
};

/* Requests */

static void free_request(void *value)
{
	struct request *request = value;

	query_stop(&request->query);
	free(request->key);
	free(request->type);
	free(request);
}

static void request_answered(void *owner, const struct event *response)
{
	struct request *request = owner;
	struct feed *feed = request->feed;

	if (event_is(response, "private.ringing"))
		return;
	if (event_result(response) != RESULT_OK) {
		report("%s:%zu: the %s failed: %s", feed->reader.input.name, request->line,
		       request->type, or_else(event_str(response, "result"), "refused"));
		feed->status = MAX(feed->status, EXIT_BAD_INPUT);
	}
	free_request(dict_remove(&feed->requests, request->key));
}

static bool is_answered(const struct event *event)
{
	const char *type = event_type(event);

	return event_type_is_ours(event) && event_is_request(event) &&
	       !starts_with(type, "floor.") && !event_bool(event, "repeat", false) &&
	       event_side(event, "src") != SIDE_IWF &&
	       (party_known(event_party(event, ROLE_USER)) || !strstr(type, "affiliation."));
}

static void put_request(struct feed *feed, struct event *event)
{
	struct request *request = xalloc(sizeof(*request));

	request->feed = feed;
	request->type = xstrdup(event_type(event));
	request->line = feed->next_line;
	query_start(&request->query, feed->hub, event, request_answered, request);
	request->key = xstrdup(request->query.ref);
	dict_put(&feed->requests, request->key, request);
}

/* A capture may end in the middle of a burst; its listeners are still owed a Floor Idle. */
static void follow_talk(struct feed *feed, const struct event *event)
{
	const char *group = party_key(event_party(event, ROLE_GROUP));

	if (event_bool(event, "repeat", false))
		return;
	if (event_is(event, "floor.release") || event_is(event, "floor.idle") ||
	    event_is(event, "call.release")) {
		dict_remove(&feed->talking, group);
	} else if (event_is(event, "media.frame") || event_is(event, "floor.request") ||
		   event_is(event, "floor.taken")) {
		dict_put(&feed->talking, group, feed);
		timer_start(&feed->silence, feed->hub->site->floor_timers.t1 + T1_MARGIN);
	}
}

static void all_are_silent(void *owner)
{
	dict_clear(&((struct feed *)owner)->talking, NULL);
}

/* Pacing */

static void release(struct feed *feed)
{
	static const char *const times[] = { "requested_at", "began" };
	struct event *event = feed->next;

	feed->next = NULL;
	for (size_t i = 0; i < ARRAY_SIZE(times); i++)
		if (event_has(event, times[i]))
			event_set_time(event, times[i],
				       event_time(event, times[i], 0) + feed->offset);
	follow_talk(feed, event);
	if (event_is(event, "tick"))
		event_free(event);
	else if (is_answered(event))
		put_request(feed, event);
	else
		hub_put(feed->hub, event);
}

static bool read_next(struct feed *feed)
{
	struct diag diag;

	while (!feed->next && (feed->next = event_reader_next(&feed->reader))) {
		bool is_own = event_side(feed->next, "src") == SIDE_IWF && !feed->takes_own_events;

		feed->next_line = feed->reader.line;
		feed->own_events_left_out += is_own;
		if (!is_own && hub_check_input(feed->hub, feed->next, &diag) == 0)
			break;
		if (!is_own)
			event_reader_reject(&feed->reader, diag.text);
		event_free(feed->next);
		feed->next = NULL;
	}
	return feed->next != NULL;
}

/* The pace counts from the first event; and anew from one that came too late to keep it. */
static usec_t due_time(struct feed *feed)
{
	usec_t now = hub_clock(feed->hub)->now;
	usec_t recorded = event_time(feed->next, "t", USEC_NEVER);

	if (recorded == USEC_NEVER)
		return now;
	if (!feed->is_anchored || (feed->was_starved && recorded + feed->offset < now))
		feed->offset = now - recorded;
	feed->is_anchored = true;
	feed->was_starved = false;
	return recorded + feed->offset;
}

static void pump(void *owner)
{
	struct feed *feed = owner;
	bool may_release = !feed->hub->stopping && feed->wait_for == 0;

	while (may_release && !hub_is_congested(feed->hub) && read_next(feed)) {
		usec_t due = due_time(feed);

		if (due > hub_clock(feed->hub)->now) {
			timer_start_at(&feed->pace, due);
			break;
		}
		release(feed);
	}

	bool wants_more = may_release && !feed->next && !hub_is_congested(feed->hub) &&
			  !feed->reader.input.ended;

	feed->was_starved |= wants_more;
	watch_change(&feed->watch, wants_more ? EPOLLIN : 0);
}

static void readable(void *owner, uint32_t events)
{
	struct feed *feed = owner;
	struct diag diag;

	/* Lines that are still waiting would be moved by a read, so they go first. */
	if (!read_next(feed) && input_fill(&feed->reader.input, &diag) < 0) {
		report("%s", diag.text);
		feed->status = EXIT_CANNOT_RUN;
	}
	pump(feed);
}

void feed_resume(struct feed *feed)
{
	if (!timer_running(&feed->pace))
		pump(feed);
}

void feed_watch(struct feed *feed, const struct event *news)
{
	if (feed->wait_for && streq(event_str(news, "state"), "joined") &&
	    event_side(news, "side") == SIDE_MCPTT)
		feed->wait_for--;
}

bool feed_is_done(const struct feed *feed)
{
	return feed->reader.input.ended && !feed->next && !hub_is_congested(feed->hub) &&
	       !feed->requests.count && !feed->talking.count;
}

struct feed *feed_start(struct hub_port *hub, unsigned wait_for, bool takes_own_events)
{
	struct feed *feed = xalloc(sizeof(*feed));

	*feed = (struct feed){ .hub = hub,
			       .wait_for = wait_for,
			       .takes_own_events = takes_own_events };
	input_attach(&feed->reader.input, STDIN_FILENO, "(stdin)");
	timer_init(&feed->pace, hub_clock(hub), pump, feed);
	timer_init(&feed->silence, hub_clock(hub), all_are_silent, feed);
	watch_start(&feed->watch, &hub->io->loop, STDIN_FILENO, 0, readable, feed);
	return feed;
}

int feed_finish(struct feed *feed)
{
	int status = MAX(feed->status, feed->reader.status);

	if (feed->own_events_left_out)
		report("left out %" PRIu64
		       " events whose \"src\" is \"iwf\": this gateway decides for itself",
		       feed->own_events_left_out);
	watch_stop(&feed->watch);
	timer_stop(&feed->pace);
	timer_stop(&feed->silence);
	dict_clear(&feed->requests, free_request);
	dict_clear(&feed->talking, NULL);
	event_free(feed->next);
	event_reader_close(&feed->reader);
	free(feed);
	return status;
}
