/*
 * A connection is filed under the peer's address, whichever side opened it, and carries messages
 * both ways. It is only ever freed from its own timer, so that a handler which is running never
 * loses it.
 *
 * Some peers close each connection right after their request. A response may then be written before
 * we can know that, so a copy is kept until the connection has shown whether it arrived.
 */
#include "sip/transport.h"

#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "io/capture.h"
#include "io/net.h"
#include "io/report_once.h"
#include "wire/sip/message.h"

#define MAX_CONNECTIONS 256
#define MAX_UNSENT (4U << 20)
#define READ_SIZE 16384
#define UDP_BUFFER (4 << 20)

/* A peer that starts a message must finish it. */
#define MESSAGE_TIMEOUT SECONDS(32)

/* How long after we wrote to it a connection may still turn out to have been closed. */
#define DOUBT_TIME SECONDS(4)

/* How long after its FIN a peer may still reset it. */
#define LINGER_TIME MILLISECONDS(500)

/* A copy of a final response that the peer may not have read. */
struct sent_response {
	struct sip_hop hop; /* its other way */
	usec_t sent_at;
	struct buf bytes;
};

struct connection {
	struct sip_transport *transport;
	struct address local, remote;
	struct watch watch;
	struct buf received, unsent;
	uint32_t bytes_in, bytes_out;
	struct timer close;
	bool is_closing;
	bool has_failed;       /* rather than been closed by a peer that had read all */
	struct queue in_doubt; /* struct sent_response, oldest first */
};

struct address sip_transport_local(const struct sip_transport *transport, const struct sip_hop *hop)
{
	return net_address_toward(&transport->udp.local, &hop->address);
}

static void take_datagram(void *owner, struct slice datagram, const struct address *from)
{
	struct sip_transport *transport = owner;

	if (transport->handlers->admits(transport->owner, from))
		transport->handlers->receive(transport->owner, datagram,
					     &(struct sip_hop){ .address = *from });
}

/* TCP */

static void forget_responses(struct queue *responses, usec_t sent_before)
{
	for (struct sent_response *response;
	     (response = queue_at(responses, 0)) && response->sent_at < sent_before;
	     free(queue_pop(responses)))
		buf_free(&response->bytes);
}

static void free_connection(struct connection *connection)
{
	watch_stop(&connection->watch);
	close(connection->watch.fd);
	timer_stop(&connection->close);
	forget_responses(&connection->in_doubt, USEC_NEVER);
	buf_free(&connection->received);
	buf_free(&connection->unsent);
	free(connection);
}

/* A peer that closes with data unread sends a reset, and acknowledges nothing that comes later. */
static bool may_have_lost_data(struct connection *connection)
{
	int unacknowledged = 0, error = 0;

	ioctl(connection->watch.fd, SIOCOUTQ, &unacknowledged);
	getsockopt(connection->watch.fd, SOL_SOCKET, SO_ERROR, &error,
		   &(socklen_t){ sizeof(error) });
	connection->has_failed |= error || connection->unsent.length || unacknowledged > 0;
	return connection->has_failed;
}

static void end_lingering(void *owner)
{
	struct connection *connection = owner;
	struct sip_transport *transport = connection->transport;
	struct sent_response *response;

	if (may_have_lost_data(connection))
		for (size_t i = 0; (response = queue_at(&connection->in_doubt, i)); i++)
			sip_transport_send(transport, &response->hop,
					   slice_of_buf(&response->bytes));
	queue_remove(&transport->lingering, connection);
	free_connection(connection);
}

static void was_reset(void *connection, uint32_t events)
{
	timer_start(&((struct connection *)connection)->close, 0);
}

static void close_connection(void *owner)
{
	struct connection *connection = owner;
	struct sip_transport *transport = connection->transport;
	struct clock *clock = io_clock(transport->io);
	char key[ADDRESS_TEXT_SIZE];

	watch_stop(&connection->watch);
	dict_remove(&transport->connections, address_format(&connection->remote, key));
	transport->handlers->disconnected(transport->owner, &connection->remote);
	forget_responses(&connection->in_doubt, clock->now - DOUBT_TIME);

	bool awaits_reset = connection->in_doubt.count &&
			    transport->lingering.count < MAX_CONNECTIONS &&
			    !may_have_lost_data(connection);

	watch_start(&connection->watch, &transport->io->loop, connection->watch.fd, EPOLLERR,
		    was_reset, connection);
	queue_push(&transport->lingering, connection);
	timer_init(&connection->close, clock, end_lingering, connection);
	timer_start(&connection->close, awaits_reset ? LINGER_TIME : 0);
}

/* Whoever is using it just now may go on doing so. */
static void close_soon(struct connection *connection)
{
	connection->is_closing = true;
	watch_change(&connection->watch, 0);
	timer_start(&connection->close, 0);
}

static void write_unsent(struct connection *connection)
{
	ssize_t written = send(connection->watch.fd, buf_text(&connection->unsent),
			       connection->unsent.length, MSG_NOSIGNAL);

	if ((written < 0 && errno != EAGAIN) || connection->unsent.length > MAX_UNSENT) {
		close_soon(connection);
		return;
	}
	buf_drop_front(&connection->unsent, (size_t)MAX(written, 0));
	watch_change(&connection->watch, connection->unsent.length ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

static void send_on(struct connection *connection, struct slice bytes)
{
	capture_packet(connection->transport->io, &connection->local, &connection->remote,
		       &(struct tcp_position){ connection->bytes_out, connection->bytes_in },
		       bytes);
	connection->bytes_out += (uint32_t)bytes.length;
	buf_add(&connection->unsent, bytes.data, bytes.length);
	write_unsent(connection);
}

/* Returns how many bytes it used. */
static size_t take_message(struct connection *connection, struct slice stream)
{
	const struct sip_transport *transport = connection->transport;
	struct sip_hop source = { .address = connection->remote, .tcp = true };
	size_t length = sip_framed_length(stream);

	/* RFC 5626 3.5.1: two line ends are a ping, and one is the pong. */
	if (slice_starts_with(stream, "\r\n\r\n"))
		send_on(connection, slice_of("\r\n", 2));
	if (slice_starts_with(stream, "\r\n"))
		return slice_starts_with(stream, "\r\n\r\n") ? 4 : 2;
	if (length > 0 && length <= MIN(stream.length, SIP_MAX_MESSAGE)) {
		transport->handlers->receive(transport->owner, slice_take(&stream, length),
					     &source);
		return length;
	}
	if (MAX(length, stream.length) > SIP_MAX_MESSAGE) {
		transport->handlers->receive_oversized(transport->owner, stream, &source);
		close_soon(connection);
	}
	return 0;
}

static void read_stream(struct connection *connection)
{
	struct buf *received = &connection->received;
	char *room = buf_reserve(received, READ_SIZE);
	ssize_t length = recv(connection->watch.fd, room, READ_SIZE, 0);

	if (length <= 0) {
		connection->has_failed |= length < 0 && errno != EAGAIN;
		if (length == 0 || errno != EAGAIN)
			close_soon(connection);
		return;
	}
	capture_packet(connection->transport->io, &connection->remote, &connection->local,
		       &(struct tcp_position){ connection->bytes_in, connection->bytes_out },
		       slice_of(room, (size_t)length));
	connection->bytes_in += (uint32_t)length;
	buf_commit(received, (size_t)length);

	struct slice stream = slice_of_buf(received);

	for (size_t used;
	     !connection->is_closing && stream.length && (used = take_message(connection, stream));)
		slice_take(&stream, used);
	if (!connection->is_closing && stream.length < received->length)
		timer_stop(&connection->close);
	buf_drop_front(received, received->length - stream.length);
	if (received->length && !timer_running(&connection->close))
		timer_start(&connection->close, MESSAGE_TIMEOUT);
}

static void connection_ready(void *connection, uint32_t events)
{
	if (events & EPOLLOUT)
		write_unsent(connection);
	if (events & ~(uint32_t)EPOLLOUT)
		read_stream(connection);
}

static struct connection *new_connection(struct sip_transport *transport, int fd,
					 const struct address *remote)
{
	char key[ADDRESS_TEXT_SIZE];
	struct sockaddr_storage local = { 0 };

	if (transport->connections.count >= MAX_CONNECTIONS ||
	    dict_get(&transport->connections, address_format(remote, key))) {
		report_once("a TCP connection was turned away; there may be %d", MAX_CONNECTIONS);
		close(fd);
		return NULL;
	}

	struct connection *connection = xalloc(sizeof(*connection));

	getsockname(fd, (struct sockaddr *)&local, &(socklen_t){ sizeof(local) });
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	*connection = (struct connection){ .transport = transport,
					   .local = address_from_socket(&local),
					   .remote = *remote,
					   .bytes_in = 1,
					   .bytes_out = 1 };
	timer_init(&connection->close, io_clock(transport->io), close_connection, connection);
	watch_start(&connection->watch, &transport->io->loop, fd, EPOLLIN, connection_ready,
		    connection);
	dict_put(&transport->connections, key, connection);
	return connection;
}

static void accept_connection(void *owner, uint32_t events)
{
	struct sip_transport *transport = owner;
	struct sockaddr_storage storage = { 0 };
	int fd = accept4(transport->listener.fd, (struct sockaddr *)&storage,
			 &(socklen_t){ sizeof(storage) }, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct address remote = address_from_socket(&storage);

	if (fd >= 0 && transport->handlers->admits(transport->owner, &remote))
		new_connection(transport, fd, &remote);
	else if (fd >= 0)
		close(fd);
}

static struct connection *connect_to(struct sip_transport *transport, const struct address *remote)
{
	struct address local = transport->udp.local;
	struct sockaddr_storage storage;
	socklen_t length = address_to_socket(remote, &storage);

	local.port = 0;

	int fd = net_bind(&local, SOCK_STREAM);

	if (fd >= 0 &&
	    (connect(fd, (struct sockaddr *)&storage, length) == 0 || errno == EINPROGRESS))
		return new_connection(transport, fd, remote);
	if (fd >= 0)
		close(fd);
	return NULL;
}

static struct connection *find_connection(const struct sip_transport *transport,
					  const struct address *remote)
{
	char key[ADDRESS_TEXT_SIZE];

	return dict_get(&transport->connections, address_format(remote, key));
}

static struct sip_hop listener_of(struct sip_hop hop)
{
	hop.address.port = hop.listen_port ? hop.listen_port : hop.address.port;
	return hop;
}

bool sip_transport_send(struct sip_transport *transport, struct sip_hop *hop, struct slice message)
{
	if (!hop->address.port || message.length > SIP_MAX_MESSAGE)
		return false;
	if (!hop->tcp) {
		udp_send(&transport->udp, &hop->address, message);
		return true;
	}

	struct connection *connection = find_connection(transport, &hop->address);

	if (!connection || connection->is_closing) {
		*hop = listener_of(*hop);
		connection = find_connection(transport, &hop->address);
	}
	if (!connection)
		connection = connect_to(transport, &hop->address);
	if (connection && connection->is_closing)
		connection->has_failed = true;
	else if (connection)
		send_on(connection, message);
	return connection != NULL;
}

void sip_transport_send_final(struct sip_transport *transport, struct sip_hop *hop,
			      struct slice response)
{
	if (!sip_transport_send(transport, hop, response) || !hop->tcp)
		return;

	struct connection *connection = find_connection(transport, &hop->address);
	struct sent_response *copy = xalloc(sizeof(*copy));

	*copy = (struct sent_response){ .hop = listener_of(*hop),
					.sent_at = io_clock(transport->io)->now };
	buf_add(&copy->bytes, response.data, response.length);
	forget_responses(&connection->in_doubt, copy->sent_at - DOUBT_TIME);
	queue_push(&connection->in_doubt, copy);
}

int sip_transport_open(struct sip_transport *transport, struct io *io,
		       const struct address *address, const struct sip_transport_handlers *handlers,
		       void *owner)
{
	*transport = (struct sip_transport){ .io = io, .handlers = handlers, .owner = owner };

	int rc = udp_open(&transport->udp, io, address, take_datagram, transport);
	int fd = rc < 0 ? rc : net_listen(&transport->udp.local);

	if (fd < 0) {
		udp_close(&transport->udp);
		return fd;
	}
	setsockopt(transport->udp.watch.fd, SOL_SOCKET, SO_RCVBUF, &(int){ UDP_BUFFER },
		   sizeof(int));
	watch_start(&transport->listener, &io->loop, fd, EPOLLIN, accept_connection, transport);
	return 0;
}

void sip_transport_close(struct sip_transport *transport)
{
	struct connection *connection;

	dict_foreach (connection, &transport->connections)
		free_connection(connection);
	dict_clear(&transport->connections, NULL);
	while (transport->lingering.count)
		free_connection(queue_pop(&transport->lingering));
	udp_close(&transport->udp);
	watch_stop(&transport->listener);
	close(transport->listener.fd);
}
