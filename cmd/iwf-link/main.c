/* Options, signals, start and stop. This is the only file that knows every kind of wire. */
#include <signal.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "command/command.h"
#include "hub/hub.h"
#include "io/process.h"
#include "mcptt/mcptt.h"
#include "mmdvm/mmdvm.h"
#include "usrp/usrp.h"

static const struct wire_type *const wire_types[] = { &mcptt_wire, &mmdvm_wire, &usrp_wire,
						      &command_wire, NULL };

static struct {
	bool serve;
	const char *socket, *pcap, *record, *wait_for, *speed;
} options;

struct gateway {
	struct io io;
	struct watch signals;
	struct hub hub;
};

static void take_signal(void *owner, uint32_t events)
{
	struct gateway *gateway = owner;
	struct signalfd_siginfo signal;

	if (read(gateway->signals.fd, &signal, sizeof(signal)) != sizeof(signal))
		return;
	if (signal.ssi_signo == SIGHUP)
		hub_reload(&gateway->hub);
	else if (signal.ssi_signo == SIGCHLD)
		processes_check(&gateway->io);
	else
		hub_interrupt(&gateway->hub);
}

static void watch_signals(struct gateway *gateway)
{
	static const int wanted[] = { SIGINT, SIGTERM, SIGHUP, SIGCHLD };
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(wanted); i++) {
		signal(wanted[i], SIG_DFL);
		sigaddset(&set, wanted[i]);
	}
	sigprocmask(SIG_BLOCK, &set, NULL);
	watch_start(&gateway->signals, &gateway->io.loop,
		    signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC), EPOLLIN, take_signal, gateway);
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

static int run(struct invocation *invocation)
{
	struct hub_options hub_options = {
		.wire_types = wire_types,
		.serve = options.serve,
		.socket = options.socket,
		.pcap = options.pcap,
		.record = options.record,
		.wait_for = (unsigned)cli_number("wait-for", options.wait_for, 0, UINT16_MAX, 0),
	};
	struct gateway gateway = { 0 };

	if (options.socket && !options.serve)
		die("--socket goes with --serve");
	raise_file_limit();
	loop_init(&gateway.io.loop, (double)cli_number("speed", options.speed, 1, 1000, 1));
	watch_signals(&gateway);
	hub_start(&gateway.hub, &gateway.io, invocation, &hub_options);
	while (hub_end_turn(&gateway.hub))
		loop_turn(&gateway.io.loop);

	int status = hub_finish(&gateway.hub);

	watch_stop(&gateway.signals);
	close(gateway.signals.fd);
	loop_free(&gateway.io.loop);

	/* A gateway that has served is not judged by the odd bad line of its whole life. */
	return options.serve && status == EXIT_BAD_INPUT ? EXIT_DONE : status;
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
