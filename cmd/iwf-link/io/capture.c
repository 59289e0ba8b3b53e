/*
 * Sockets give only payloads, so the Ethernet, IP, UDP and TCP headers are made up here, with true
 * checksums, as a sniffer would have seen them. After a failed write nothing more is written.
 */
#include "io/capture.h"

#include <netinet/in.h>
#include <pcap.h>

#include "base/diag.h"
#include "io/net.h"

#define SNAP_LENGTH 262144
#define MAX_SEGMENT 32768
#define ETHERNET_SIZE 14

struct capture {
	const char *path;
	pcap_t *handle;
	pcap_dumper_t *dumper;
	bool failed;
	uint16_t packet_id;
};

struct capture *capture_open(const char *path)
{
	struct capture *capture = xalloc(sizeof(*capture));
	FILE *file = fopen(path, "we");

	capture->path = path;
	capture->handle = pcap_open_dead(DLT_EN10MB, SNAP_LENGTH);
	if (!file || !capture->handle ||
	    !(capture->dumper = pcap_dump_fopen(capture->handle, file)))
		die("%s: cannot write: %s", path, strerror(errno));
	return capture;
}

bool capture_flush(struct capture *capture)
{
	if (!capture || capture->failed)
		return !capture;
	capture->failed =
		pcap_dump_flush(capture->dumper) < 0 || ferror(pcap_dump_file(capture->dumper));
	if (capture->failed)
		report("%s: cannot write, so the capture ends here: %s", capture->path,
		       strerror(errno));
	return !capture->failed;
}

void capture_close(struct capture *capture)
{
	if (!capture)
		return;
	pcap_dump_close(capture->dumper);
	pcap_close(capture->handle);
	free(capture);
}

static uint32_t add_words(uint32_t sum, const void *data, size_t length)
{
	const uint8_t *bytes = data;

	for (size_t i = 0; i < length; i++)
		sum += i % 2 ? bytes[i] : bytes[i] * 256U;
	return sum;
}

static uint32_t checksum(uint32_t sum)
{
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum == 0xffff ? sum : ~sum & 0xffff;
}

static void add_ip_header(struct capture *capture, struct buf *frame, const struct address *from,
			  const struct address *to, unsigned protocol, size_t length)
{
	buf_add_repeated(frame, 0, 12);
	if (from->version == 4) {
		buf_add_number(frame, 0x08004500, 4);
		buf_add_number(frame, (uint32_t)(20 + length), 2);
		buf_add_number(frame, capture->packet_id++, 2);
		buf_add_number(frame, 0x40004000 | protocol, 4);
		buf_add_number(frame, 0, 2);
	} else {
		buf_add_number(frame, 0x86dd, 2);
		buf_add_number(frame, 0x60000000, 4);
		buf_add_number(frame, (uint32_t)length << 16 | protocol << 8 | 64, 4);
	}
	buf_add(frame, from->bytes, address_size(from));
	buf_add(frame, to->bytes, address_size(to));
	if (from->version == 4)
		buf_put_number(frame, ETHERNET_SIZE + 10,
			       checksum(add_words(0, frame->data + ETHERNET_SIZE, 20)), 2);
}

static void write_packet(const struct io *io, const struct address *from, const struct address *to,
			 const struct tcp_position *tcp, struct slice payload)
{
	unsigned protocol = tcp ? IPPROTO_TCP : IPPROTO_UDP;
	size_t length = (tcp ? 20 : 8) + payload.length;
	usec_t now = loop_time(&io->loop);
	struct buf frame = { 0 };

	add_ip_header(io->capture, &frame, from, to, protocol, length);

	size_t start = frame.length, addresses = 2 * address_size(from);

	buf_add_number(&frame, (uint32_t)from->port << 16 | to->port, 4);
	if (tcp) {
		buf_add_number(&frame, tcp->sequence, 4);
		buf_add_number(&frame, tcp->acknowledged, 4);
		buf_add_number(&frame, 0x5018ffff, 4); /* PSH and ACK, and a wide window */
	}
	buf_add_number(&frame, tcp ? 0 : (uint32_t)length << 16, 4);
	buf_add(&frame, payload.data, payload.length);
	buf_put_number(&frame, start + (tcp ? 16 : 6),
		       checksum(add_words(protocol + (uint32_t)length,
					  frame.data + start - addresses, addresses + length)),
		       2);

	struct pcap_pkthdr header = {
		.ts = { .tv_sec = now / SECONDS(1), .tv_usec = now % SECONDS(1) },
		.caplen = (uint32_t)frame.length,
		.len = (uint32_t)frame.length,
	};

	pcap_dump((u_char *)io->capture->dumper, &header, (const u_char *)frame.data);
	buf_free(&frame);
}

void capture_packet(const struct io *io, const struct address *from, const struct address *to,
		    const struct tcp_position *tcp, struct slice payload)
{
	if (!io->capture || io->capture->failed)
		return;

	struct address source = net_address_toward(from, to),
		       destination = net_address_toward(to, from);

	if (!tcp) {
		write_packet(io, &source, &destination, NULL, payload);
		return;
	}
	for (struct tcp_position position = *tcp; payload.length > 0;
	     position.sequence += MAX_SEGMENT)
		write_packet(io, &source, &destination, &position,
			     slice_take(&payload, MIN(payload.length, MAX_SEGMENT)));
}
