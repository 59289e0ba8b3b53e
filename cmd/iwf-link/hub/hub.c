/*
 * The gateway goes through three phases:
 *   running   until it is interrupted, or without --serve until its input and its work are done.
 *   stopping  the stages have been sent `shutdown`, and release their calls.
 *   stopped   they have said their last, and the wires take leave of their peers.
 * One deadline bounds the last two together.
 */
#include "hub/hub.h"

#include <unistd.h>

#include "hub/control.h"
#include "hub/feed.h"
#include "hub/stages.h"
#include "io/capture.h"
#include "port/query.h"

#define STOP_TIMEOUT SECONDS(3) /* in real time, for the peers to answer our BYEs */
#define SLOW_READER_TIMEOUT_MS 1000

/* Stopping */

static void stop(void *owner)
{
	struct hub *hub = owner;

	if (hub->port.stopping)
		return;
	hub->port.stopping = true;
	stages_put(hub->stages, event_new("shutdown", 0));
	timer_start(&hub->deadline, STOP_TIMEOUT * (usec_t)hub->port.io->loop.speed);
}

static void stop_timed_out(void *hub)
{
	router_report_busy(&((struct hub *)hub)->router);
}

void hub_interrupt(struct hub *hub)
{
	timer_stop(&hub->deadline);
	hub->was_interrupted = true;
	stop(hub);
}

static void output_broke(void *owner, int error)
{
	struct hub *hub = owner;

	if (error != EPIPE) {
		report("cannot write to standard output: %s", strerror(error));
		hub->status = EXIT_CANNOT_RUN;
	}
	stop(hub);
}

/* Reloading */

void hub_reload(struct hub *hub)
{
	const char *path = hub->invocation->site_path;
	struct event *event = event_new("site.reload", 0);
	json_t *json = NULL;
	struct diag diag = { "there is no site file" };

	if (path && site_load_json(&json, path, &diag) == 0) {
		event_set_json(event, "site", json);
		stages_put(hub->stages, event);
		report("%s: reloaded", path);
		return;
	}
	report("%s; the old site stays", diag.text);
	event_free(event);
}

/* The stages have taken up the new site by the time that it comes back, and now so do we. */
static void take_site(struct hub *hub, const struct event *reload)
{
	json_t *json = event_json(reload, "site");
	struct site *fresh;
	struct diag diag;

	if (json && site_from_json(&fresh, json, &diag) == 0) {
		if (!address_same(&fresh->mcptt.listen, &hub->port.site->mcptt.listen) ||
		    router_differs(&hub->router, fresh))
			report("mcptt.listen and the systems' links keep their old values until a restart");
		site_free(hub->invocation->site);
		hub->port.site = hub->invocation->site = fresh;
	}
	json_decref(json);
}

/* To and from the stages */

static void put(void *hub, struct event *event)
{
	stages_put(((struct hub *)hub)->stages, event);
}

static bool is_congested(const void *hub)
{
	return stages_are_congested(((const struct hub *)hub)->stages);
}

static void take(void *owner, const struct event *event)
{
	struct hub *hub = owner;

	streams_put(&hub->streams, event);
	if (query_answer(&hub->port, event))
		return;
	if (event_is(event, "site.reload"))
		take_site(hub, event);
	else if (event_is(event, "call.state") && event_side(event, "dst") == SIDE_IWF)
		feed_watch(hub->feed, event);
	router_deliver(&hub->router, event);
}

/* Lifetime */

static bool has_work_in_hand(const struct hub *hub)
{
	return !stages_are_settled(hub->stages) || router_is_busy(&hub->router);
}

bool hub_end_turn(struct hub *hub)
{
	feed_resume(hub->feed);
	if (!hub->control && feed_is_done(hub->feed) && !has_work_in_hand(hub))
		stop(hub);
	if (hub->port.stopping && !hub->wires_stopped && stages_are_settled(hub->stages)) {
		hub->wires_stopped = true;
		router_stop(&hub->router);
	}
	streams_flush(&hub->streams);
	stages_flush(hub->stages);
	capture_flush(hub->port.io->capture);
	return !hub->port.stopping ||
	       (timer_running(&hub->deadline) && (!hub->wires_stopped || has_work_in_hand(hub)));
}

/* The wires come first, so that a second gateway on the same address overwrites no file of the
 * first. */
void hub_start(struct hub *hub, struct io *io, struct invocation *invocation,
	       const struct hub_options *options)
{
	static const struct stages_handlers handlers = { take, stop };
	char *const *command = invocation->operand_count ? invocation->operands : NULL;

	*hub = (struct hub){
		.port = { io, invocation->site, .put = put, .is_congested = is_congested,
			  .owner = hub },
		.invocation = invocation,
		.streams.io = io,
	};
	timer_init(&hub->deadline, io_clock(io), stop_timed_out, hub);
	router_open(&hub->router, &hub->port, options->wire_types,
		    (struct wire_config){ .invocation = invocation, .serves = options->serve });
	io->capture = options->pcap ? capture_open(options->pcap) : NULL;
	hub->stages = stages_start(io, invocation, command, options->record, &handlers, hub);
	if (options->serve)
		hub->control = control_start(&hub->port, &hub->streams, options->socket);
	hub->feed = feed_start(&hub->port, options->wait_for, command != NULL);
	stream_open(&hub->output, &hub->streams, STDOUT_FILENO, "standard output", output_broke,
		    hub);
}

int hub_finish(struct hub *hub)
{
	struct capture *capture = hub->port.io->capture;

	stream_drain(&hub->output, hub->was_interrupted ? SLOW_READER_TIMEOUT_MS : -1);
	stream_close(&hub->output);
	control_free(hub->control);

	int of_feed = feed_finish(hub->feed);

	router_close(&hub->router);
	stages_flush(hub->stages); /* a wire that closes may have a last word */

	int of_stages = stages_finish(hub->stages);

	if (!capture_flush(capture))
		hub->status = EXIT_CANNOT_RUN;
	capture_close(capture);
	timer_stop(&hub->deadline);
	return MAX(hub->status, MAX(of_feed, of_stages));
}
