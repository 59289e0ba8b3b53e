/*
 * A client's events go to the stages at once, whatever their `t`. What is wrong with one is told to
 * that client alone, in a note.
 */
#include "hub/control.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "event/reader.h"
#include "io/report_once.h"
#include "site/control_socket.h"

#define MAX_CLIENTS 64
#define LAST_WORDS_MS 200

struct control {
	struct hub_port *hub;
	struct streams *streams;
	char *path;
	struct watch listener;
	struct queue clients;
};

/* Its two directions have a descriptor each, since the loop watches each once. */
struct client {
	struct control *control;
	struct event_reader reader;
	struct watch watch;
	struct stream stream;
};

static void free_client(struct client *client)
{
	queue_remove(&client->control->clients, client);
	stream_close(&client->stream);
	close(client->stream.watch.fd);
	watch_stop(&client->watch);
	event_reader_close(&client->reader);
	free(client);
}

/* What a client did not stay for, it has not missed. */
static void client_has_gone(void *owner, int error)
{
	struct client *client = owner;

	client->stream.missed_in_all = 0;
	buf_truncate(&client->stream.unsent, client->stream.sent);
	free_client(client);
}

static void tell_of_fault(void *client, const char *text)
{
	stream_tell(&((struct client *)client)->stream, "error", text);
}

static void take(struct client *client, struct event *event)
{
	struct hub_port *hub = client->control->hub;
	struct diag diag;
	int rc = hub_check_input(hub, event, &diag);

	if (rc == 0 && event_side(event, "src") == SIDE_IWF)
		rc = diag_set(
			&diag, -EINVAL,
			"\"src\" is \"iwf\"; expected mcptt or lmr, since the gateway decides for itself");
	if (rc < 0)
		event_reader_reject(&client->reader, diag.text);
	if (rc < 0 || event_is(event, "tick"))
		event_free(event);
	else
		hub_put(hub, event);
}

/* A client that has said all it has to say goes on listening, until it hangs up. */
static void readable(void *owner, uint32_t events)
{
	struct client *client = owner;
	struct diag ignored;

	input_fill(&client->reader.input, &ignored);
	for (struct event *event; (event = event_reader_next(&client->reader));)
		take(client, event);
	if (client->reader.input.ended && events & (EPOLLHUP | EPOLLERR))
		client_has_gone(client, 0);
	else if (client->reader.input.ended)
		watch_change(&client->watch, EPOLLHUP);
}

static void accept_client(void *owner, uint32_t events)
{
	struct control *control = owner;
	int fd = accept4(control->listener.fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
	int twin = fd >= 0 && control->clients.count < MAX_CLIENTS ? fcntl(fd, F_DUPFD_CLOEXEC, 0)
								   : -1;

	if (twin < 0) {
		report_once("%s: a client was turned away; there may be %d", control->path,
			    MAX_CLIENTS);
		if (fd >= 0)
			close(fd);
		return;
	}

	struct client *client = xalloc(sizeof(*client));

	client->control = control;
	client->reader.complain = tell_of_fault;
	client->reader.context = client;
	input_attach(&client->reader.input, fd, "(socket)");
	watch_start(&client->watch, &control->hub->io->loop, fd, EPOLLIN, readable, client);
	stream_open(&client->stream, control->streams, twin, "the socket", client_has_gone, client);
	queue_push(&control->clients, client);
}

/* A gateway that was killed leaves its socket behind, but one that answers must keep it. */
static void remove_stale_socket(const char *path)
{
	struct stat status;
	struct diag ignored;
	int fd = control_socket_connect(path, &ignored);

	if (fd >= 0)
		die("%s: another gateway is serving there; give --socket", path);
	if (lstat(path, &status) == 0 && S_ISSOCK(status.st_mode))
		unlink(path);
}

struct control *control_start(struct hub_port *hub, struct streams *streams, const char *path)
{
	struct control *control = xalloc(sizeof(*control));
	struct sockaddr_un address;
	struct diag diag;

	control->hub = hub;
	control->streams = streams;
	control->path = path ? xstrdup(path) : control_socket_path(hub->site, true);
	if (control_socket_address(&address, control->path, &diag) < 0)
		die("%s", diag.text);
	remove_stale_socket(control->path);

	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	mode_t mask = umask(0177);
	bool bound = fd >= 0 && bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0;

	umask(mask);
	if (!bound || listen(fd, MAX_CLIENTS) < 0)
		die("%s: cannot serve there: %s", control->path, strerror(errno));
	watch_start(&control->listener, &hub->io->loop, fd, EPOLLIN, accept_client, control);
	return control;
}

void control_free(struct control *control)
{
	if (!control)
		return;
	for (size_t i = control->clients.count; i-- > 0;)
		stream_drain(&((struct client *)queue_at(&control->clients, i))->stream,
			     LAST_WORDS_MS);
	while (control->clients.count)
		free_client(queue_at(&control->clients, 0));
	watch_stop(&control->listener);
	close(control->listener.fd);
	unlink(control->path);
	free(control->path);
	free(control);
}
