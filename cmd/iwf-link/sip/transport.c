#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "io/capture.h"
#include "sip/sip_stack.h"

#define MAX_CONNECTIONS 256
#define MAX_UNSENT (4U << 20)
#define READ_SIZE 16384
#define UDP_BUFFER (4 << 20)

/* A peer that starts a message must finish it. */
#define MESSAGE_PATIENCE SECONDS(32)

struct connection {
	struct sip_stack *sip;
	struct address local, remote;
	struct watch watch;
	struct buf received, unsent;
	uint32_t bytes_in, bytes_out;
	struct timer close;
	bool is_closing;
};

struct hop transport_peer(const struct sip_stack *sip)
{
	return (struct hop){ sip->link->site->mcptt.peer,
			     sip->link->site->mcptt.transport == TRANSPORT_TCP };
}

struct address transport_local(const struct sip_stack *sip, const struct hop *hop)
{
	return net_address_toward(&sip->udp.local, &hop->address);
}

bool transport_trusts(const struct sip_stack *sip, const struct address *address)
{
	const struct site *site = sip->link->site;

	if (!site->mcptt.peer.port && !site->mcptt.peers.count)
		return address_is_loopback(address);
	return address_same_host(address, &site->mcptt.peer) || site_peer(site, address);
}

static bool admit(struct sip_stack *sip, const struct address *from)
{
	char host[ADDRESS_TEXT_SIZE];

	if (transport_trusts(sip, from))
		return true;
	report_once("ignoring SIP from %s, which is not mcptt.peer or among mcptt.peers",
		    address_format_host(from, host));
	return false;
}

static void take_datagram(void *sip, struct slice datagram, const struct address *from)
{
	if (admit(sip, from))
		transactions_receive(sip, datagram, &(struct hop){ *from, false });
}

/* TCP */

static void free_connection(struct connection *connection)
{
	char key[ADDRESS_TEXT_SIZE];

	dict_remove(&connection->sip->connections, address_format(&connection->remote, key));
	watch_stop(&connection->watch);
	close(connection->watch.fd);
	timer_stop(&connection->close);
	buf_free(&connection->received);
	buf_free(&connection->unsent);
	free(connection);
}

static void close_connection(void *owner)
{
	struct connection *connection = owner;
	struct sip_stack *sip = connection->sip;
	struct address remote = connection->remote;

	free_connection(connection);
	transactions_lose_hop(sip, &remote);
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
	capture_packet(&connection->sip->link->io, &connection->local, &connection->remote,
		       &(struct tcp_position){ connection->bytes_out, connection->bytes_in },
		       bytes);
	connection->bytes_out += (uint32_t)bytes.length;
	buf_add(&connection->unsent, bytes.data, bytes.length);
	write_unsent(connection);
}

/* Returns how many bytes it used. */
static size_t take_message(struct connection *connection, struct slice stream)
{
	struct hop source = { connection->remote, true };
	size_t length = sip_framed_length(stream);

	/* RFC 5626 3.5.1: two line ends are a ping, and one is the pong. */
	if (slice_starts_with(stream, "\r\n\r\n"))
		send_on(connection, slice_of("\r\n", 2));
	if (slice_starts_with(stream, "\r\n"))
		return slice_starts_with(stream, "\r\n\r\n") ? 4 : 2;
	if (length > 0 && length <= MIN(stream.length, SIP_MAX_MESSAGE)) {
		transactions_receive(connection->sip, slice_take(&stream, length), &source);
		return length;
	}
	if (MAX(length, stream.length) > SIP_MAX_MESSAGE) {
		transactions_refuse_oversized(connection->sip, stream, &source);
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
		if (length == 0 || errno != EAGAIN)
			close_soon(connection);
		return;
	}
	capture_packet(&connection->sip->link->io, &connection->remote, &connection->local,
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
		timer_start(&connection->close, MESSAGE_PATIENCE);
}

static void connection_ready(void *connection, uint32_t events)
{
	if (events & EPOLLOUT)
		write_unsent(connection);
	if (events & ~(uint32_t)EPOLLOUT)
		read_stream(connection);
}

static struct connection *new_connection(struct sip_stack *sip, int fd,
					 const struct address *remote)
{
	char key[ADDRESS_TEXT_SIZE];
	struct sockaddr_storage local = { 0 };

	if (sip->connections.count >= MAX_CONNECTIONS ||
	    dict_get(&sip->connections, address_format(remote, key))) {
		report_once("a TCP connection was turned away; there may be %d", MAX_CONNECTIONS);
		close(fd);
		return NULL;
	}

	struct connection *connection = xalloc(sizeof(*connection));

	getsockname(fd, (struct sockaddr *)&local, &(socklen_t){ sizeof(local) });
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	*connection = (struct connection){ .sip = sip,
					   .local = address_from_socket(&local),
					   .remote = *remote,
					   .bytes_in = 1,
					   .bytes_out = 1 };
	timer_init(&connection->close, link_clock(sip->link), close_connection, connection);
	watch_start(&connection->watch, &sip->link->io.loop, fd, EPOLLIN, connection_ready,
		    connection);
	dict_put(&sip->connections, key, connection);
	return connection;
}

static void accept_connection(void *owner, uint32_t events)
{
	struct sip_stack *sip = owner;
	struct sockaddr_storage storage = { 0 };
	int fd = accept4(sip->listener.fd, (struct sockaddr *)&storage,
			 &(socklen_t){ sizeof(storage) }, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct address remote = address_from_socket(&storage);

	if (fd >= 0 && admit(sip, &remote))
		new_connection(sip, fd, &remote);
	else if (fd >= 0)
		close(fd);
}

static struct connection *connect_to(struct sip_stack *sip, const struct address *remote)
{
	struct address local = sip->udp.local;
	struct sockaddr_storage storage;
	socklen_t length = address_to_socket(remote, &storage);

	local.port = 0;

	int fd = net_bind(&local, SOCK_STREAM);

	if (fd >= 0 &&
	    (connect(fd, (struct sockaddr *)&storage, length) == 0 || errno == EINPROGRESS))
		return new_connection(sip, fd, remote);
	if (fd >= 0)
		close(fd);
	return NULL;
}

bool transport_send(struct sip_stack *sip, const struct hop *hop, struct slice message)
{
	char key[ADDRESS_TEXT_SIZE];

	if (!hop->address.port || message.length > SIP_MAX_MESSAGE)
		return false;
	if (!hop->tcp) {
		udp_send(&sip->udp, &hop->address, message);
		return true;
	}

	struct connection *connection =
		dict_get(&sip->connections, address_format(&hop->address, key));

	if (!connection)
		connection = connect_to(sip, &hop->address);
	if (connection && !connection->is_closing)
		send_on(connection, message);
	return connection != NULL;
}

void sip_start(struct link *link)
{
	const struct address *address = &link->site->mcptt.listen;
	struct sip_stack *sip = link->sip = xalloc(sizeof(*sip));
	int rc = udp_open(&sip->udp, &link->io, address, take_datagram, sip);
	int fd = rc < 0 ? rc : net_bind(address, SOCK_STREAM);
	char text[ADDRESS_TEXT_SIZE];

	sip->link = link;
	if (fd < 0 || listen(fd, SOMAXCONN) < 0)
		die("cannot listen for SIP on %s: %s; see mcptt.listen in the site file",
		    address_format(address, text), strerror(fd < 0 ? -fd : errno));
	setsockopt(sip->udp.watch.fd, SOL_SOCKET, SO_RCVBUF, &(int){ UDP_BUFFER }, sizeof(int));
	watch_start(&sip->listener, &link->io.loop, fd, EPOLLIN, accept_connection, sip);
}

void sip_free_stack(struct link *link)
{
	struct sip_stack *sip = link->sip;
	struct connection *connection;

	timer_stop(&sip->probe);
	transactions_free(sip);
	dict_foreach (connection, &sip->connections)
		free_connection(connection);
	udp_close(&sip->udp);
	watch_stop(&sip->listener);
	close(sip->listener.fd);
	free(sip);
}
