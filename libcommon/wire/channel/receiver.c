/*
 * A transmission comes out as one floor.taken, its frames, and a floor.release, in that order. A
 * held frame gets its parties, its `crypto` and its time only when it is emitted. The end of a
 * transmission resets all but the four fields that the caller set.
 */
#include "wire/channel/receiver.h"

#include "event/party.h"

static void add_parties(const struct radio_receiver *receiver, struct event *event)
{
	struct lmr_id group = receiver->group;
	struct lmr_id unit = { .network = group.network, .number = receiver->source };
	char name[LMR_TEXT_SIZE];

	if (receiver->destination && group.network.type != LMR_ANALOG)
		group.number = receiver->destination;
	event_set_side(event, "src", SIDE_LMR);
	if (!lmr_id_is_nobody(&group))
		event_set_str(event, "lmr_group", lmr_id_format(&group, name));
	if (unit.number && unit.network.type != LMR_ANALOG)
		event_set_str(event, "lmr_user", lmr_id_format(&unit, name));
}

static void emit(const struct radio_receiver *receiver, struct event *event)
{
	add_parties(receiver, event);
	receiver->emit(receiver->context, event);
}

void radio_receiver_announce(struct radio_receiver *receiver, usec_t time)
{
	struct event *taken = event_new("floor.taken", time);

	receiver->announced = true;
	p25_describe_options(receiver->service_options, taken);
	emit(receiver, taken);
}

void radio_receiver_flush(struct radio_receiver *receiver, usec_t time)
{
	if (!receiver->announced && receiver->held.count)
		radio_receiver_announce(receiver, time);
	for (struct event *frame; (frame = queue_pop(&receiver->held));) {
		event_set_time(frame, "t", time);
		crypto_to_event(&receiver->crypto, frame);
		emit(receiver, frame);
	}
}

void radio_receiver_end(struct radio_receiver *receiver, usec_t time)
{
	radio_receiver_flush(receiver, time);
	if (receiver->announced)
		emit(receiver, event_new("floor.release", time));
	*receiver = (struct radio_receiver){
		.group = receiver->group,
		.assume_clear = receiver->assume_clear,
		.emit = receiver->emit,
		.context = receiver->context,
	};
}
