/*
 * Puts IPv4 and IPv6 datagrams together again, from fragments in any order. Those of a datagram
 * that never becomes whole are counted as skipped.
 */
#include "fragments.h"

#define MAX_DATAGRAM 65536
#define UNIT 8 /* fragments begin at multiples of this */

struct datagram {
	struct buf data;
	struct buf held;
	unsigned protocol;
	size_t length; /* 0 until the last fragment has come */
	size_t fragments;
	size_t units_filled;
	uint8_t filled[MAX_DATAGRAM / UNIT / 8];
};

static void finish(void *context, void *item)
{
	struct dissection *dissection = context;
	struct datagram *datagram = item;

	dissection->counts.skipped[SKIP_FRAGMENT] += datagram->fragments;
	buf_free(&datagram->data);
	buf_free(&datagram->held);
}

static const struct recent_kind fragments_kind = { sizeof(struct datagram), SECONDS(30), 512,
						   finish };

static bool is_filled(const struct datagram *datagram, size_t unit)
{
	return datagram->filled[unit / 8] >> unit % 8 & 1;
}

/* Returns false if the fragment brings nothing new. */
static bool fill(struct datagram *datagram, const struct fragment *fragment)
{
	size_t end = fragment->offset + fragment->data.length, before = datagram->units_filled;

	if (end > datagram->data.length)
		buf_add_repeated(&datagram->data, 0, end - datagram->data.length);
	memcpy(datagram->data.data + fragment->offset, fragment->data.data, fragment->data.length);
	for (size_t unit = fragment->offset / UNIT; unit * UNIT < end; unit++) {
		datagram->units_filled += !is_filled(datagram, unit);
		datagram->filled[unit / 8] |= (uint8_t)(1U << unit % 8);
	}
	if (!fragment->more)
		datagram->length = end;
	if (fragment->offset == 0)
		datagram->protocol = fragment->protocol;
	return datagram->units_filled > before;
}

static bool is_complete(const struct datagram *datagram)
{
	size_t unit = 0;

	while (unit * UNIT < datagram->length && is_filled(datagram, unit))
		unit++;
	return datagram->length > 0 && unit * UNIT >= datagram->length;
}

bool fragment_add(struct fragments *fragments, const struct flow *flow, uint32_t tunnel,
		  struct fragment *fragment, struct buf *whole)
{
	struct {
		struct flow flow;
		uint32_t id, tunnel;
	} key;

	if (fragment->data.length == 0 || fragment->offset + fragment->data.length > MAX_DATAGRAM) {
		dissection_skip(fragments->dissection, SKIP_MALFORMED);
		return false;
	}
	memset(&key, 0, sizeof(key));
	memcpy(&key.flow, flow, sizeof(*flow));
	key.id = flow->from.version == 4 ? fragment->id << 8 | fragment->protocol : fragment->id;
	key.tunnel = tunnel;

	struct datagram *datagram = recent_get(&fragments->datagrams, slice_of(&key, sizeof(key)));

	datagram->fragments++;
	if (fill(datagram, fragment) && fragments->dissection->held.length)
		buf_add(&datagram->held, fragments->dissection->held.data,
			fragments->dissection->held.length);
	if (!is_complete(datagram))
		return false;

	buf_free(&fragments->dissection->held);
	fragments->dissection->held = datagram->held;
	*whole = datagram->data;
	buf_truncate(whole, datagram->length);
	fragment->protocol = datagram->protocol;
	memset(datagram, 0, offsetof(struct datagram, filled));
	recent_remove(&fragments->datagrams, datagram);
	return true;
}

void fragments_init(struct fragments *fragments, struct dissection *dissection)
{
	fragments->dissection = dissection;
	recent_init(&fragments->datagrams, &fragments_kind, &dissection->now, dissection);
}
