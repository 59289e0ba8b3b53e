/*
 * From a link-layer frame through IP and any tunnels to UDP and TCP. A frame is followed through
 * MAX_LAYERS headers at most; one that leads to no protocol of ours is counted as skipped.
 */
#include "layers.h"

#include <netinet/in.h>

#define MAX_LAYERS 32

enum ether_type {
	ETHER_IPV4 = 0x0800,
	ETHER_ERSPAN_3 = 0x22eb,
	ETHER_BRIDGED = 0x6558,
	ETHER_VLAN = 0x8100,
	ETHER_IPV6 = 0x86dd,
	ETHER_PPP = 0x880b,
	ETHER_MPLS = 0x8847,
	ETHER_PPPOE = 0x8864,
	ETHER_VLAN_OUTER = 0x88a8,
	ETHER_ERSPAN = 0x88be,
	ETHER_VLAN_OLD = 0x9100,
};

enum tunnel_port {
	PORT_GTP_U = 2152,
	PORT_ESP = 4500,
	PORT_VXLAN = 4789,
	PORT_VXLAN_LINUX = 8472,
};

/* A packet while its headers are taken off. */
struct decap {
	const struct protocols *protocols;
	struct flow flow;
	uint32_t tunnel; /* tells apart sightings of one inner packet at several hops */
	struct buf reassembled;
};

/* Each layer takes its header from the bytes, and returns the next layer; or nothing. */
struct step {
	struct step (*read)(struct decap *decap, struct slice *bytes);
};

#define NEXT(layer) ((struct step){ layer })
#define DONE NEXT(NULL)

static struct step by_ether_type(struct decap *decap, unsigned type, struct slice *bytes);
static struct step by_protocol(struct decap *decap, unsigned protocol, struct slice *bytes);

static struct step skip(struct decap *decap, enum skip_reason reason)
{
	dissection_skip(decap->protocols->dissection, reason);
	return DONE;
}

static struct step too_short(struct decap *decap)
{
	const struct packet *packet = decap->protocols->dissection->packet;

	return skip(decap,
		    packet->data.length < packet->wire_length ? SKIP_TRUNCATED : SKIP_MALFORMED);
}

/* IP */

static void take_hosts(struct decap *decap, uint8_t version, struct slice *bytes)
{
	struct flow *flow = &decap->flow;
	size_t size = version == 4 ? 4 : 16;
	struct slice hosts = slice_take(bytes, 2 * size);

	for (size_t i = 0; flow->from.version && i < address_size(&flow->from); i++)
		decap->tunnel = decap->tunnel * 31 + flow->from.bytes[i] * 257U + flow->to.bytes[i];
	memset(flow, 0, sizeof(*flow));
	if (hosts.overrun)
		return;
	flow->from.version = flow->to.version = version;
	memcpy(flow->from.bytes, hosts.data, size);
	memcpy(flow->to.bytes, hosts.data + size, size);
}

static struct step reassemble(struct decap *decap, struct fragment *fragment, struct slice *bytes)
{
	const struct packet *packet = decap->protocols->dissection->packet;
	struct buf whole = { 0 };

	fragment->data = *bytes;
	if (packet->data.length < packet->wire_length)
		return too_short(decap);
	if (!fragment_add(decap->protocols->fragments, &decap->flow, decap->tunnel, fragment,
			  &whole))
		return DONE;
	buf_free(&decap->reassembled);
	decap->reassembled = whole;
	*bytes = slice_of_buf(&whole);
	return by_protocol(decap, fragment->protocol, bytes);
}

static struct step read_ipv4(struct decap *decap, struct slice *bytes)
{
	size_t header_length = 4 * (size_t)(slice_u16(bytes) >> 8U & 15U),
	       length = slice_u16(bytes);
	struct fragment fragment = { .id = slice_u16(bytes) };
	unsigned place = slice_u16(bytes);

	fragment.protocol = slice_u32(bytes) >> 16 & 0xff;
	fragment.offset = 8 * (size_t)(place & 0x1fff);
	fragment.more = place & 0x2000;
	take_hosts(decap, 4, bytes);
	slice_take(bytes, header_length - 20);
	if (bytes->overrun || (length && length < header_length))
		return too_short(decap);
	if (length) /* it is 0 where the network card does the segmenting */
		bytes->length = MIN(bytes->length, length - header_length);
	if (fragment.offset || fragment.more)
		return reassemble(decap, &fragment, bytes);
	return by_protocol(decap, fragment.protocol, bytes);
}

static struct step read_ipv6(struct decap *decap, struct slice *bytes)
{
	slice_take(bytes, 4);

	size_t length = slice_u16(bytes);
	unsigned protocol = slice_u16(bytes) >> 8U;

	take_hosts(decap, 6, bytes);
	if (length)
		bytes->length = MIN(bytes->length, length);
	return by_protocol(decap, protocol, bytes);
}

static struct step read_ip(struct decap *decap, struct slice *bytes)
{
	unsigned version = bytes->length ? bytes->data[0] >> 4U : 0;

	if (version != 4 && version != 6)
		return bytes->length ? skip(decap, SKIP_OTHER) : too_short(decap);
	return version == 4 ? read_ipv4(decap, bytes) : read_ipv6(decap, bytes);
}

static struct step read_ipv6_options(struct decap *decap, struct slice *bytes)
{
	unsigned protocol = slice_u8(bytes);

	slice_take(bytes, 6 + 8 * (size_t)slice_u8(bytes));
	return by_protocol(decap, protocol, bytes);
}

static struct step read_ipv6_fragment(struct decap *decap, struct slice *bytes)
{
	uint32_t head = slice_u32(bytes);
	struct fragment fragment = {
		.id = slice_u32(bytes),
		.protocol = head >> 24,
		.offset = head & 0xfff8,
		.more = head & 1,
	};

	return bytes->overrun ? too_short(decap) : reassemble(decap, &fragment, bytes);
}

/* Links */

static struct step read_ethernet(struct decap *decap, struct slice *bytes)
{
	slice_take(bytes, 12);
	return by_ether_type(decap, slice_u16(bytes), bytes);
}

static struct step read_cooked(struct decap *decap, struct slice *bytes)
{
	slice_take(bytes, 14);
	return by_ether_type(decap, slice_u16(bytes), bytes);
}

static struct step read_cooked_2(struct decap *decap, struct slice *bytes)
{
	unsigned type = slice_u16(bytes);

	slice_take(bytes, 18);
	return by_ether_type(decap, type, bytes);
}

static struct step read_loopback(struct decap *decap, struct slice *bytes)
{
	slice_take(bytes, 4);
	return NEXT(read_ip);
}

static struct step read_ppp(struct decap *decap, struct slice *bytes)
{
	slice_take(bytes, slice_starts_with(*bytes, "\xff\x03") ? 2 : 0);

	unsigned protocol = slice_u8(bytes);

	if (protocol % 2 == 0)
		protocol = protocol << 8 | slice_u8(bytes);
	return protocol == 0x21 || protocol == 0x57 ? NEXT(read_ip) : skip(decap, SKIP_OTHER);
}

static struct step read_pppoe(struct decap *decap, struct slice *bytes)
{
	slice_take(bytes, 6);
	return NEXT(read_ppp);
}

static struct step read_mpls(struct decap *decap, struct slice *bytes)
{
	while (!(slice_u32(bytes) & 0x100) && !bytes->overrun)
		continue;
	return NEXT(read_ip);
}

/* Tunnels */

static struct step read_erspan_3(struct decap *decap, struct slice *bytes)
{
	slice_take(bytes, 11);
	slice_take(bytes, slice_u8(bytes) & 1 ? 8 : 0);
	return NEXT(read_ethernet);
}

static struct step read_gre(struct decap *decap, struct slice *bytes)
{
	unsigned flags = slice_u16(bytes), type = slice_u16(bytes);
	bool is_numbered = flags & 0x1000;

	slice_take(bytes, 4 * (size_t)__builtin_popcount(flags & 0xb080));
	if (type != ETHER_ERSPAN)
		return by_ether_type(decap, type, bytes);
	slice_take(bytes, is_numbered ? 8 : 0); /* ERSPAN I has neither number nor header */
	return NEXT(read_ethernet);
}

static struct step read_gtp_u(struct decap *decap, struct slice *bytes)
{
	unsigned flags = slice_u8(bytes);

	slice_take(bytes, 7);

	unsigned extension = flags & 7 ? slice_u32(bytes) & 0xff : 0;

	while (flags & 4 && extension) {
		slice_take(bytes, 4 * (size_t)slice_u8(bytes) - 2);
		extension = slice_u8(bytes);
	}
	return NEXT(read_ip);
}

static struct step read_vxlan(struct decap *decap, struct slice *bytes)
{
	slice_take(bytes, 8);
	return NEXT(read_ethernet);
}

static struct step read_authentication(struct decap *decap, struct slice *bytes)
{
	unsigned protocol = slice_u8(bytes);

	slice_take(bytes, 6 + 4 * (size_t)slice_u8(bytes));
	return by_protocol(decap, protocol, bytes);
}

static bool is_plausible(unsigned protocol, struct slice bytes)
{
	const uint8_t *at = bytes.data;

	if (protocol == IPPROTO_UDP)
		return bytes.length >= 8 && at[4] * 256U + at[5] == bytes.length;
	if (protocol == IPPROTO_TCP)
		return bytes.length >= 20 && at[12] >= 0x50 && (at[12] & 0x0e) == 0 && !at[18] &&
		       !at[19];
	if (protocol == IPPROTO_IPIP)
		return bytes.length >= 20 && at[0] >> 4U == 4 &&
		       at[2] * 256U + at[3] == bytes.length;
	return protocol == IPPROTO_IPV6 && bytes.length >= 40 && at[0] >> 4U == 6 &&
	       at[4] * 256U + at[5] + 40 == bytes.length;
}

/* The null cipher shows by its trailer: padding that counts up, and a protocol that fits. */
static struct step read_esp(struct decap *decap, struct slice *bytes)
{
	static const size_t check_sizes[] = { 12, 16, 24, 32, 0 };

	slice_take(bytes, 8);
	for (size_t i = 0; i < ARRAY_SIZE(check_sizes); i++) {
		if (bytes->length < check_sizes[i] + 2)
			continue;

		size_t end = bytes->length - check_sizes[i] - 2;
		size_t padding = bytes->data[end];
		unsigned protocol = bytes->data[end + 1];

		if (padding > end ||
		    (padding && bytes->data[end - 1] != padding && bytes->data[end - 1]) ||
		    !is_plausible(protocol, slice_of(bytes->data, end - padding)))
			continue;
		bytes->length = end - padding;
		return by_protocol(decap, protocol, bytes);
	}
	return skip(decap, SKIP_ENCRYPTED);
}

/* Transport */

static void take_ports(struct decap *decap, struct slice *bytes)
{
	decap->flow.from.port = slice_u16(bytes);
	decap->flow.to.port = slice_u16(bytes);
}

static struct step tunnel_in(const struct flow *flow, struct slice datagram)
{
	uint32_t head = slice_u32(&datagram);
	unsigned from = flow->from.port, to = flow->to.port;

	if ((from == PORT_GTP_U || to == PORT_GTP_U) && (head & 0xf0ff0000) == 0x30ff0000)
		return NEXT(read_gtp_u);
	if ((to == PORT_VXLAN || to == PORT_VXLAN_LINUX) && (head & 0xff000000) == 0x08000000)
		return NEXT(read_vxlan);
	return DONE;
}

static bool is_keep_alive(struct slice datagram)
{
	bool is_rtcp = datagram.length >= 8 && datagram.data[0] >> 6U == 2 &&
		       datagram.data[1] >= 200 && datagram.data[1] <= 207;

	return is_rtcp || datagram.length == 0 ||
	       (datagram.length <= 4 && slice_starts_with(datagram, "\r\n"));
}

static struct step read_udp(struct decap *decap, struct slice *bytes)
{
	const struct protocols *protocols = decap->protocols;
	const struct flow *flow = &decap->flow;

	take_ports(decap, bytes);

	size_t length = slice_u32(bytes) >> 16;
	bool is_whole = length <= bytes->length + 8;

	if (bytes->overrun)
		return too_short(decap);
	if (length >= 8 && is_whole)
		bytes->length = length - 8;

	struct step tunnel = tunnel_in(flow, *bytes);

	if (tunnel.read)
		return tunnel;
	if (sip_decode(protocols->signalling, flow, *bytes))
		return DONE;
	if (!is_whole)
		return too_short(decap);
	if (floor_decode(protocols->floor, flow, *bytes) ||
	    radio_decode(protocols->radio, flow, *bytes))
		return DONE;
	if ((flow->from.port == PORT_ESP || flow->to.port == PORT_ESP) && bytes->length > 8)
		return NEXT(read_esp);
	if (rtp_decode(protocols->rtp, flow, *bytes))
		return DONE;
	return skip(decap, is_keep_alive(*bytes) ? SKIP_KEEP_ALIVE : SKIP_OTHER);
}

static struct step read_tcp(struct decap *decap, struct slice *bytes)
{
	if (bytes->length < 20)
		return too_short(decap);
	take_ports(decap, bytes);
	decap->flow.tcp = true;
	tcp_decode(decap->protocols->tcp, &decap->flow, *bytes);
	return DONE;
}

/* Choosing the next layer */

struct layer {
	int number;
	struct step step;
};

static struct step find_layer(const struct layer *layers, int number)
{
	while (layers->step.read && layers->number != number)
		layers++;
	return layers->step;
}

static struct step next_layer(struct decap *decap, const struct layer *layers, unsigned number,
			      const struct slice *bytes)
{
	struct step step = find_layer(layers, (int)number);

	if (bytes->overrun)
		return too_short(decap);
	return step.read ? step : skip(decap, SKIP_OTHER);
}

static struct step by_ether_type(struct decap *decap, unsigned type, struct slice *bytes)
{
	static const struct layer layers[] = {
		{ ETHER_IPV4, { read_ip } },	       { ETHER_IPV6, { read_ip } },
		{ ETHER_PPPOE, { read_pppoe } },       { ETHER_PPP, { read_ppp } },
		{ ETHER_MPLS, { read_mpls } },	       { ETHER_BRIDGED, { read_ethernet } },
		{ ETHER_ERSPAN_3, { read_erspan_3 } }, { 0 },
	};

	while (type == ETHER_VLAN || type == ETHER_VLAN_OUTER || type == ETHER_VLAN_OLD)
		type = slice_u32(bytes) & 0xffff;
	return next_layer(decap, layers, type, bytes);
}

/* ICMP is not followed: what an error quotes is in the capture already. */
static struct step by_protocol(struct decap *decap, unsigned protocol, struct slice *bytes)
{
	static const struct layer layers[] = {
		{ IPPROTO_UDP, { read_udp } },
		{ IPPROTO_TCP, { read_tcp } },
		{ IPPROTO_IPIP, { read_ip } },
		{ IPPROTO_IPV6, { read_ip } },
		{ IPPROTO_GRE, { read_gre } },
		{ IPPROTO_ESP, { read_esp } },
		{ IPPROTO_AH, { read_authentication } },
		{ IPPROTO_HOPOPTS, { read_ipv6_options } },
		{ IPPROTO_ROUTING, { read_ipv6_options } },
		{ IPPROTO_DSTOPTS, { read_ipv6_options } },
		{ IPPROTO_FRAGMENT, { read_ipv6_fragment } },
		{ 0 },
	};

	return next_layer(decap, layers, protocol, bytes);
}

void link_decode(const struct protocols *protocols, int link_type, struct slice frame)
{
	static const struct layer layers[] = {
		{ LINK_ETHERNET, { read_ethernet } },
		{ LINK_COOKED, { read_cooked } },
		{ LINK_COOKED_2, { read_cooked_2 } },
		{ LINK_RAW, { read_ip } },
		{ LINK_RAW_OLD, { read_ip } },
		{ LINK_IPV4, { read_ip } },
		{ LINK_IPV6, { read_ip } },
		{ LINK_BSD_LOOPBACK, { read_loopback } },
		{ LINK_OPENBSD_LOOPBACK, { read_loopback } },
		{ LINK_PPP, { read_ppp } },
		{ LINK_PPP_SERIAL, { read_ppp } },
		{ LINK_PPPOE, { read_pppoe } },
		{ 0 },
	};
	struct decap decap = { .protocols = protocols };
	struct step step = find_layer(layers, link_type);

	if (!step.read)
		counts_skip_link_type(&protocols->dissection->counts, link_type);
	for (int depth = 0; step.read; depth++)
		step = depth < MAX_LAYERS ? step.read(&decap, &frame)
					  : skip(&decap, SKIP_MALFORMED);
	buf_free(&decap.reassembled);
}
