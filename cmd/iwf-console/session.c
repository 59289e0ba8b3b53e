#include "session.h"

#include <poll.h>
#include <unistd.h>

#include "site/control_socket.h"

#define STEP_LENGTH MILLISECONDS(10)
#define STEP_TIMEOUT_MS 10000
#define MAX_HISTORY 100000

int session_open(struct session *session, const struct invocation *invocation, const char *socket,
		 char *const *command, struct diag *diag)
{
	int rc = socket ? control_socket_connect(socket, diag)
			: pipeline_start(&session->child, invocation, command, false, diag);

	if (rc < 0)
		return rc;
	session->is_live = socket != NULL;
	session->to_peer = socket ? rc : session->child.input;
	input_attach(&session->reader.input, socket ? rc : dup(session->child.output),
		     socket ? socket : "(the command's output)");
	return 0;
}

int session_close(struct session *session, struct diag *diag)
{
	event_reader_close(&session->reader);
	while (session->history.count)
		event_free(queue_pop(&session->history));
	free(session->refusal);
	diag_printf(diag, "the stages found bad input");
	return session->is_live || pipeline_finish(&session->child, diag) == EXIT_DONE ? 0 : -EIO;
}

static char *marker_text(const struct session *session)
{
	return xasprintf("step %u of console %d", session->steps, session->is_live ? getpid() : 0);
}

static void take(struct session *session, struct event *event)
{
	char *marker = marker_text(session);
	bool is_marker = event_is(event, "note") &&
			 starts_with(or_else(event_str(event, "text"), ""), "step ");

	session->is_stepping &= !streq(event_str(event, "text"), marker);
	free(marker);
	if (event_is(event, "note") && event_has(event, "error"))
		replace_string(&session->refusal, event_str(event, "error"));
	else if (session->show && !is_marker)
		session->show(session->context, event);
	if (event_side(event, "src") != SIDE_IWF) {
		event_free(event);
		return;
	}
	queue_push(&session->history, event);
	if (session->history.count > MAX_HISTORY) {
		event_free(queue_pop(&session->history));
		session->step_began -= session->step_began > 0;
	}
}

int session_listen(struct session *session, int milliseconds, struct diag *diag)
{
	struct pollfd ready = { .fd = session->reader.input.fd, .events = POLLIN };

	if (poll(&ready, 1, milliseconds) <= 0)
		return 0;

	int rc = input_fill(&session->reader.input, diag);

	for (struct event *event; (event = event_reader_next(&session->reader));)
		take(session, event);
	if (rc == 0 && session->reader.input.ended)
		return diag_set(diag, -EPIPE,
				session->is_live ? "the gateway has gone"
						 : "the pipeline has ended");
	return rc < 0 ? rc : 1;
}

static int write_all(struct session *session, struct buf *lines, struct diag *diag)
{
	int rc = 0;

	while (lines->length && rc >= 0) {
		ssize_t written = write(session->to_peer, lines->data, lines->length);

		if (written >= 0)
			buf_drop_front(lines, (size_t)written);
		else if (errno == EAGAIN || errno == EINTR)
			rc = session_listen(session, 1, diag);
		else
			rc = diag_set(diag, -EPIPE, "the other end takes no more: %s",
				      strerror(errno));
	}
	return MIN(rc, 0);
}

/* A note passes through every stage, so it comes back after all that the event has caused. */
static int step(struct session *session, struct event *event, struct diag *diag)
{
	struct event *note = event_new("note", session->now);
	struct buf lines = { 0 };

	session->steps++;
	session->is_stepping = true;
	session->step_began = session->history.count;
	replace_string(&session->refusal, NULL);

	char *marker = marker_text(session);

	event_set_str(note, "text", marker);
	event_format(event, &lines);
	event_format(note, &lines);

	int rc = write_all(session, &lines, diag);

	while (rc >= 0 && session->is_stepping)
		if ((rc = session_listen(session, STEP_TIMEOUT_MS, diag)) == 0)
			rc = diag_set(
				diag, -ETIMEDOUT,
				"no end to this step in %d s: a stage hangs, or does not flush",
				STEP_TIMEOUT_MS / 1000);
	if (rc >= 0 && session->refusal)
		rc = diag_set(diag, -EINVAL, "%s", session->refusal);
	free(marker);
	buf_free(&lines);
	event_free(note);
	event_free(event);
	return MIN(rc, 0);
}

int session_send(struct session *session, struct event *event, struct diag *diag)
{
	session->now = event_time(event, "t", session->now + STEP_LENGTH);
	event_set_time(event, "t", session->now);
	return step(session, event, diag);
}

int session_wait(struct session *session, usec_t duration, struct diag *diag)
{
	usec_t until = usec_monotonic() + duration;
	int rc = 0;

	session->now += duration;
	if (!session->is_live)
		return step(session, event_new("tick", session->now), diag);
	session->step_began = session->history.count;
	for (usec_t left; rc >= 0 && (left = until - usec_monotonic()) > 0;)
		rc = session_listen(session, (int)MIN(left / 1000 + 1, 1000), diag);
	return MIN(rc, 0);
}
