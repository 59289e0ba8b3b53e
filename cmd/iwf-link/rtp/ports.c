/*
 * The kernel knows which ports are in use, so none are recorded here. They are tried in turn, so
 * that a new stream does not get the stragglers of the last.
 */
#include "rtp/ports.h"

static bool open_all(struct io *io, struct address address, const struct rtp_port *wanted,
		     uint32_t count, void *owner)
{
	for (uint32_t i = 0; i < count; i++, address.port += 2) {
		if (udp_open(wanted[i].udp, io, &address, wanted[i].receive, owner) == 0)
			continue;
		while (i-- > 0)
			udp_close(wanted[i].udp);
		return false;
	}
	return true;
}

bool rtp_ports_open(struct rtp_ports *ports, struct range range, const struct rtp_port *wanted,
		    uint32_t count, void *owner)
{
	uint32_t first = range.first + range.first % 2, step = 2 * count;
	uint32_t slots = (range.last + 2 - first) / step;
	struct address address = ports->host;

	for (uint32_t tries = 0; tries < slots; tries++) {
		address.port = (uint16_t)(first + ports->slots_taken++ % slots * step);
		if (open_all(ports->io, address, wanted, count, owner))
			return true;
	}
	return false;
}
