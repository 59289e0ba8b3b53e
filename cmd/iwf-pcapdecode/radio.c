/*
 * MMDVM and USRP links. Each flow has a receiver and at most one talk burst, which ends with its
 * floor release or after a pause.
 */
#include "radio.h"

#include "base/text.h"
#include "burst.h"
#include "wire/channel/mmdvm.h"
#include "wire/channel/usrp.h"

struct radio_flow {
	struct dissection *dissection;
	struct radio_receiver receiver;
	struct hop hop;
	struct packet last; /* without its data */
	struct burst burst;
	int64_t next_seq;
};

static struct burst *running_burst(struct radio_flow *radio)
{
	if (!radio->burst.like) {
		struct event *like = event_new_record();

		event_set_side(like, "src", SIDE_LMR);
		burst_begin(radio->dissection, &radio->burst, like, &radio->hop);
		radio->next_seq = 0;
	}
	return &radio->burst;
}

static void take_frame(struct radio_flow *radio, struct event *frame)
{
	struct burst *burst = &radio->burst;
	int64_t seq = event_int(frame, "seq", 0);

	burst->codec = names_find(codec_names, event_str(frame, "codec"));
	burst->encrypted |= event_has(frame, "crypto");
	burst->lost += seq - radio->next_seq;
	burst->frames++;
	radio->next_seq = seq + 1;
	if (radio->dissection->with_media)
		burst_emit_frame(radio->dissection, burst, frame);
	else
		event_free(frame);
}

static void take_event(void *context, struct event *event)
{
	struct radio_flow *radio = context;
	struct dissection *dissection = radio->dissection;

	for (enum role role = 0; role < ROLE_COUNT; role++)
		event_copy_key(running_burst(radio)->like, event, role_keys[role].lmr);
	if (event_is(event, "media.frame")) {
		take_frame(radio, event);
		return;
	}
	if (event_is(event, "floor.release"))
		burst_end(dissection, &radio->burst);
	dissection_place(dissection, event, &radio->hop);
	dissection_emit(dissection, event);
}

static void finish(void *context, void *item)
{
	struct dissection *dissection = context;
	struct radio_flow *radio = item;
	const struct packet *current = dissection->packet;

	/* A few datagrams of another protocol can look like voice records. */
	if (!radio->receiver.announced && radio->receiver.held.count < 3) {
		for (struct event *frame; (frame = queue_pop(&radio->receiver.held));) {
			dissection_skip(dissection, SKIP_OTHER);
			event_free(frame);
		}
		radio->burst.packets = 0;
	}
	dissection->packet = &radio->last;
	radio_receiver_end(&radio->receiver, radio->last.time);
	burst_end(dissection, &radio->burst);
	dissection->packet = current;
}

static const struct recent_kind radio_links_kind = { sizeof(struct radio_flow),
						     PAUSE_THAT_ENDS_A_BURST, 1024, finish };

/* The site may say whose link it is. Otherwise an analogue channel is named after its port. */
static struct lmr_id group_of(const struct radio_links *links, const struct flow *flow,
			      bool is_usrp)
{
	struct lmr_id group = { .network = *links->network, .kind = ID_GROUP };
	const struct lmr_system *system;

	dict_foreach (system, &links->site->systems) {
		if (system->link.protocol != LINK_NONE &&
		    (system->link.listen.port == flow->to.port ||
		     system->link.listen.port == flow->from.port))
			return system->link.group;
	}
	if (is_usrp) {
		group.network = (struct lmr_network){ .type = LMR_ANALOG };
		snprintf(group.name, sizeof(group.name), "usrp-%u",
			 MIN(flow->from.port, flow->to.port));
	}
	return group;
}

bool radio_decode(struct radio_links *links, const struct flow *flow, struct slice datagram)
{
	enum mmdvm_kind kind = mmdvm_detect(datagram);
	bool is_usrp = usrp_detect(datagram);
	struct slice key = slice_of(flow, sizeof(*flow));

	/* An end record is also a valid RTP header, so it counts only after voice. */
	if (!is_usrp &&
	    (kind == MMDVM_NONE || (kind == MMDVM_END && !recent_find(&links->flows, key))))
		return false;
	if (kind == MMDVM_POLL || kind == MMDVM_UNLINK) {
		dissection_skip(links->dissection, SKIP_KEEP_ALIVE);
		return true;
	}

	struct radio_flow *radio = recent_get(&links->flows, key);

	if (!radio->dissection)
		*radio = (struct radio_flow){
			.dissection = links->dissection,
			.hop = dissection_hop(links->dissection, flow),
			.receiver = { group_of(links, flow, is_usrp), .emit = take_event,
				      .context = radio },
		};
	radio->last = *links->dissection->packet;
	if (kind == MMDVM_VOICE || (is_usrp && datagram.length > 2 * USRP_SAMPLES))
		burst_add_packet(links->dissection, running_burst(radio),
				 (radio->burst.packets + radio->burst.lost) * FRAME_LENGTH);
	(is_usrp ? usrp_receive : mmdvm_receive)(&radio->receiver, datagram, radio->last.time);
	return true;
}

void radio_init(struct radio_links *links, struct dissection *dissection, const struct site *site,
		const struct lmr_network *network)
{
	*links = (struct radio_links){ .dissection = dissection, .site = site, .network = network };
	recent_init(&links->flows, &radio_links_kind, &dissection->now, dissection);
}
