/*
 * Packets wait behind a gap until it is filled, too many wait, or time is up; then what is missing
 * counts as lost. Another SSRC, or a long jump in sequence numbers, begins a new stream.
 */
#include "rtp/reorder.h"

#define GAP_TIMEOUT MILLISECONDS(60)
#define MAX_EARLY 16
#define MAX_SEQUENCE_JUMP 100

static void deliver(struct rtp_reorder *reorder, const struct rtp_packet *packet, bool is_first)
{
	reorder->next_sequence = (uint16_t)(packet->sequence + 1);
	reorder->deliver(reorder->owner, packet, is_first);
}

static struct rtp_packet early_packet(const struct rtp_reorder *reorder, size_t index)
{
	struct rtp_packet packet;

	rtp_parse(&packet, slice_of_buf(queue_at(&reorder->early, index)));
	return packet;
}

static void discard_first_early(struct rtp_reorder *reorder)
{
	struct buf *copy = queue_pop(&reorder->early);

	buf_free(copy);
	free(copy);
}

/* With `give_up`, what is still missing counts as lost. */
static void deliver_early(struct rtp_reorder *reorder, bool give_up)
{
	while (reorder->early.count) {
		struct rtp_packet packet = early_packet(reorder, 0);

		if (!give_up && packet.sequence != reorder->next_sequence)
			return;
		deliver(reorder, &packet, false);
		discard_first_early(reorder);
	}
	timer_stop(&reorder->gap);
}

static void gap_timed_out(void *reorder)
{
	deliver_early(reorder, true);
}

static void keep_early(struct rtp_reorder *reorder, struct slice datagram, uint16_t sequence)
{
	size_t place = 0;

	while (place < reorder->early.count &&
	       (int16_t)(early_packet(reorder, place).sequence - sequence) < 0)
		place++;
	if (place < reorder->early.count && early_packet(reorder, place).sequence == sequence)
		return;

	struct buf *copy = xalloc(sizeof(*copy));

	buf_add(copy, datagram.data, datagram.length);
	queue_insert(&reorder->early, place, copy);
	if (!timer_running(&reorder->gap))
		timer_start(&reorder->gap, GAP_TIMEOUT);
}

void rtp_reorder_put(struct rtp_reorder *reorder, const struct rtp_packet *packet,
		     struct slice datagram)
{
	int ahead = (int16_t)(packet->sequence - reorder->next_sequence);
	bool is_first = !reorder->started || packet->ssrc != reorder->ssrc ||
			abs(ahead) > MAX_SEQUENCE_JUMP;

	if (is_first) {
		deliver_early(reorder, true);
		reorder->started = true;
		reorder->ssrc = packet->ssrc;
	}
	if (is_first || ahead == 0)
		deliver(reorder, packet, is_first);
	else if (ahead > 0)
		keep_early(reorder, datagram, packet->sequence);
	deliver_early(reorder, reorder->early.count > MAX_EARLY);
}

void rtp_reorder_reset(struct rtp_reorder *reorder)
{
	deliver_early(reorder, true);
	reorder->started = false;
}

void rtp_reorder_init(struct rtp_reorder *reorder, struct clock *clock,
		      void (*take)(void *, const struct rtp_packet *, bool), void *owner)
{
	*reorder = (struct rtp_reorder){ .deliver = take, .owner = owner };
	timer_init(&reorder->gap, clock, gap_timed_out, reorder);
}

void rtp_reorder_free(struct rtp_reorder *reorder)
{
	while (reorder->early.count)
		discard_first_early(reorder);
	timer_stop(&reorder->gap);
}
