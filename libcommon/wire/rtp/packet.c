/*
 * Reading skips the CSRC list and the padding, and the extension and the payload point into
 * the datagram. RTCP is told apart by its second byte, from 192 to 223. Writing gives no CSRC.
 */
#include "wire/rtp/packet.h"

#define VERSION_2 0x80
#define HAS_PADDING 0x20
#define HAS_EXTENSION 0x10

bool rtp_parse(struct rtp_packet *packet, struct slice datagram)
{
	uint8_t flags = slice_u8(&datagram), type = slice_u8(&datagram);

	packet->marker = type >> 7U;
	packet->payload_type = type & 0x7f;
	packet->sequence = slice_u16(&datagram);
	packet->timestamp = slice_u32(&datagram);
	packet->ssrc = slice_u32(&datagram);
	slice_take(&datagram, 4 * (size_t)(flags & 15));

	struct slice peek = datagram;

	packet->extension = slice_take(
		&datagram, flags & HAS_EXTENSION ? 4 + 4 * (size_t)(slice_u32(&peek) & 0xffff) : 0);

	size_t padding =
		flags & HAS_PADDING && datagram.length ? datagram.data[datagram.length - 1] : 0;
	bool is_rtcp = type >= 192 && type <= 223;

	packet->payload = slice_of(datagram.data, datagram.length - MIN(padding, datagram.length));
	return (flags & 0xc0) == VERSION_2 && !is_rtcp && !datagram.overrun &&
	       padding <= datagram.length;
}

void rtp_write_header(const struct rtp_packet *packet, struct buf *out)
{
	buf_add_byte(out, VERSION_2 | (packet->extension.length ? HAS_EXTENSION : 0));
	buf_add_byte(out, (packet->marker ? 0x80U : 0) | packet->payload_type);
	buf_add_number(out, packet->sequence, 2);
	buf_add_number(out, packet->timestamp, 4);
	buf_add_number(out, packet->ssrc, 4);
	if (packet->extension.length)
		buf_add(out, packet->extension.data, packet->extension.length);
}
