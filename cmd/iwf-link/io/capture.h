/* --pcap: a capture file of what the gateway sends and receives. */
#ifndef IWF_LINK_IO_CAPTURE_H
#define IWF_LINK_IO_CAPTURE_H

#include "base/address.h"
#include "base/bytes.h"
#include "io/io.h"

/* Ends the program if the file cannot be written. */
struct capture *capture_open(const char *path);

/* False if writing has failed, which is then reported. Both accept NULL. */
bool capture_flush(struct capture *capture);
void capture_close(struct capture *capture);

struct tcp_position {
	uint32_t sequence, acknowledged;
};

/* With no `tcp`, as a UDP datagram. */
void capture_packet(const struct io *io, const struct address *from, const struct address *to,
		    const struct tcp_position *tcp, struct slice payload);

#endif
