/* Starts the parts of the gateway, turns its loop, and ends it in order. */
#include <signal.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "hub/feed.h"
#include "hub/stages.h"
#include "hub/stream.h"
#include "io/capture.h"
#include "io/process.h"
#include "mcptt/mcptt.h"
#include "mmdvm/mmdvm.h"
#include "usrp/usrp.h"

#define RELEASE_PATIENCE SECONDS(3) /* for the peers to answer our BYEs */
#define SLOW_READER_PATIENCE_MS 1000

static const struct wire_type *const wire_types[] = { &mcptt_wire, &mmdvm_wire, &usrp_wire, NULL };

static struct {
	bool serve;
	const char *socket, *pcap, *record, *wait_for, *speed;
} options;

void link_stop(struct link *link)
{
	if (link->port.stopping)
		return;
	link->port.stopping = true;
	stages_put(link, event_new("shutdown", 0));
	timer_start(&link->deadline, RELEASE_PATIENCE * (usec_t)link->io.loop.speed);
}

/* The stages have taken up the new site by the time that it comes back, and now so do we. */
static void take_site(struct link *link, const struct event *reload)
{
	json_t *json = event_json(reload, "site");
	struct site *fresh;
	struct diag diag;

	if (json && site_from_json(&fresh, json, &diag) == 0) {
		if (!address_same(&fresh->mcptt.listen, &link->port.site->mcptt.listen) ||
		    router_differs(&link->router, fresh))
			report("mcptt.listen and the systems' links keep their old values until a restart");
		site_free(link->invocation->site);
		link->port.site = link->invocation->site = fresh;
	}
	json_decref(json);
}

void link_deliver(struct link *link, const struct event *event)
{
	if (event_is(event, "site.reload"))
		take_site(link, event);
	else if (event_is(event, "call.state") && event_side(event, "dst") == SIDE_IWF)
		feed_watch(link, event);
	router_deliver(&link->router, event);
}

static void reload(struct link *link)
{
	const char *path = link->invocation->site_path;
	struct event *event = event_new("site.reload", 0);
	json_t *json = NULL;
	struct diag diag = { "there is no site file" };

	if (path && site_load_json(&json, path, &diag) == 0) {
		event_set_json(event, "site", json);
		stages_put(link, event);
		report("%s: reloaded", path);
		return;
	}
	report("%s; the old site stays", diag.text);
	event_free(event);
}

static void take_signal(void *owner, uint32_t events)
{
	struct link *link = owner;
	struct signalfd_siginfo signal;

	if (read(link->signals.fd, &signal, sizeof(signal)) != sizeof(signal))
		return;
	if (signal.ssi_signo == SIGHUP) {
		reload(link);
	} else if (signal.ssi_signo == SIGCHLD) {
		processes_check(&link->io);
	} else {
		if (link->port.stopping)
			timer_stop(&link->deadline);
		link->was_signalled = true;
		link_stop(link);
	}
}

static void watch_signals(struct link *link)
{
	static const int wanted[] = { SIGINT, SIGTERM, SIGHUP, SIGCHLD };
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(wanted); i++) {
		signal(wanted[i], SIG_DFL);
		sigaddset(&set, wanted[i]);
	}
	sigprocmask(SIG_BLOCK, &set, NULL);
	watch_start(&link->signals, &link->io.loop, signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC),
		    EPOLLIN, take_signal, link);
}

static void output_broke(void *owner, int error)
{
	struct link *link = owner;

	if (error != EPIPE) {
		report("cannot write to standard output: %s", strerror(error));
		link_fail(link, EXIT_CANNOT_RUN);
	}
	link_stop(link);
}

static void do_nothing(void *owner)
{
}

/* Each leg has two sockets. */
static void raise_file_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

static bool has_work_in_hand(const struct link *link)
{
	return !stages_are_settled(link) || router_is_busy(&link->router);
}

/* Returns false when it is time to go. */
static bool end_turn(struct link *link)
{
	feed_resume(link);
	if (!options.serve && feed_is_done(link) && !has_work_in_hand(link))
		link_stop(link);
	if (link->port.stopping && stages_are_settled(link))
		router_stop(&link->router);
	taps_flush(link);
	stages_flush(link);
	if (!capture_flush(link->io.capture))
		link_fail(link, EXIT_CANNOT_RUN);
	if (!link->port.stopping)
		return true;
	return timer_running(&link->deadline) && has_work_in_hand(link);
}

static void start(struct link *link, char *const *command)
{
	unsigned wait_for = (unsigned)cli_number("wait-for", options.wait_for, 0, UINT16_MAX, 0);

	raise_file_limit();
	loop_init(&link->io.loop, (double)cli_number("speed", options.speed, 1, 1000, 1));
	timer_init(&link->deadline, link_clock(link), do_nothing, link);
	watch_signals(link);
	router_open(
		&link->router, &link->port, wire_types,
		(struct wire_config){ .invocation = link->invocation, .serves = options.serve });
	link->io.capture = options.pcap ? capture_open(options.pcap) : NULL;
	stages_start(link, command, options.record);
	if (options.serve)
		control_start(link, options.socket);
	feed_start(link, wait_for, command != NULL);
}

static void finish(struct link *link)
{
	control_free(link);
	feed_free(link);
	router_close(&link->router);
	stages_finish(link);
	if (!capture_flush(link->io.capture))
		link_fail(link, EXIT_CANNOT_RUN);
	capture_close(link->io.capture);
	timer_stop(&link->deadline);
	watch_stop(&link->signals);
	close(link->signals.fd);
}

static void put(void *link, struct event *event)
{
	stages_put(link, event);
}

static int run(struct invocation *invocation)
{
	struct link link = { .port = { &link.io, invocation->site, .put = put, .owner = &link },
			     .invocation = invocation };
	struct tap output;

	if (options.socket && !options.serve)
		die("--socket goes with --serve");
	start(&link, invocation->operand_count ? invocation->operands : NULL);
	tap_open(&output, &link, STDOUT_FILENO, "standard output", output_broke, &link);
	while (end_turn(&link))
		loop_turn(&link.io.loop);
	tap_drain(&output, link.was_signalled ? SLOW_READER_PATIENCE_MS : -1);
	tap_close(&output);
	finish(&link);
	loop_free(&link.io.loop);

	/* A gateway that has served is not judged by the odd bad line of its whole life. */
	return options.serve && link.status == EXIT_BAD_INPUT ? EXIT_DONE : link.status;
}

int main(int argc, char **argv)
{
	static const struct cli_option link_options[] = {
		{ "serve", 0, NULL, "go on after the input ends, with a control socket",
		  .flag = &options.serve },
		{ "socket", 0, "PATH", "where that socket is", .value = &options.socket },
		{ "pcap", 0, "FILE", "write all that is sent and received to a capture",
		  .value = &options.pcap },
		{ "record", 0, "FILE", "write the stages' input, to replay later",
		  .value = &options.record },
		{ "wait-for", 0, "N", "hold the input until N MCPTT users have joined a call",
		  .value = &options.wait_for },
		{ "speed", 0, "N", "let time pass N times as fast, for tests",
		  .value = &options.speed },
		{ 0 },
	};
	static const struct cli_command commands[] = {
		{ NULL, "[-- COMMAND...]",
		  "Run the stages, or COMMAND, between real wires and the events on standard input.",
		  0, CLI_ANY_NUMBER, link_options, run },
		{ 0 },
	};
	static const struct cli_tool tool = {
		"iwf-link", "the gateway: SIP, floor control and voice on real wires", commands
	};

	return invoke_tool(&tool, argc, argv);
}
