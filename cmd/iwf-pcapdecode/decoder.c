/*
 * Owns the state of every protocol, joins them up, and keeps their time. Before a packet is
 * decoded, all state that has been idle for too long at its time is ended.
 */
#include "decoder.h"

#include "p25_words.h"

/* A step back by more than this is another capture that was joined on, not disorder. */
#define LONGEST_STEP_BACK SECONDS(60)

/* Numbers from the air do not name their network: it is the site's, if that has only one. */
static struct lmr_network only_p25_network(const struct site *site)
{
	struct lmr_network network = { LMR_P25, P25_ANY_WACN, P25_ANY_SYSTEM }, only = network;
	const struct lmr_system *system;
	size_t count = 0;

	dict_foreach (system, &site->systems) {
		if (system->network.type == LMR_P25 && count++ == 0)
			only = system->network;
	}
	return count == 1 ? only : network;
}

/* A table comes before those that its items still use as they end. */
static void list_tables(struct decoder *decoder)
{
	struct recent *const tables[] = {
		&decoder->fragments.datagrams,
		&decoder->tcp.streams,
		&decoder->radio.flows,
		&decoder->streams.table,
		&decoder->rtp.sources,
		&decoder->floor.last_datagrams,
		&decoder->signalling.transactions,
		&decoder->legs.endpoints,
		&decoder->legs.by_call_id,
		&decoder->legs.calls,
		&decoder->signalling.sessions,
	};

	_Static_assert(ARRAY_SIZE(tables) == TABLE_COUNT, "TABLE_COUNT must match the list");
	memcpy(decoder->tables, tables, sizeof(tables));
}

void decoder_init(struct decoder *decoder, const struct site *site)
{
	struct dissection *dissection = &decoder->dissection;

	*decoder = (struct decoder){ .network = only_p25_network(site) };
	selection_init(&dissection->selection);
	legs_init(&decoder->legs, dissection, rtp_streams_end_leg, &decoder->streams);
	rtp_streams_init(&decoder->streams, dissection, &decoder->legs);
	rtp_init(&decoder->rtp, dissection, &decoder->streams);
	signalling_init(&decoder->signalling, dissection, &decoder->legs);
	floor_init(&decoder->floor, dissection, &decoder->legs, &decoder->streams);
	radio_init(&decoder->radio, dissection, site, &decoder->network);
	tcp_init(&decoder->tcp, dissection, &decoder->signalling);
	fragments_init(&decoder->fragments, dissection);
	decoder->protocols = (struct protocols){
		.dissection = dissection,
		.fragments = &decoder->fragments,
		.tcp = &decoder->tcp,
		.signalling = &decoder->signalling,
		.floor = &decoder->floor,
		.radio = &decoder->radio,
		.rtp = &decoder->rtp,
	};
	list_tables(decoder);
}

static void forget_all(struct decoder *decoder)
{
	for (size_t i = 0; i < TABLE_COUNT; i++)
		recent_clear(decoder->tables[i]);
}

static void take_text(struct decoder *decoder, const struct packet *packet)
{
	struct dissection *dissection = &decoder->dissection;
	struct flow flow = { .from = packet->from, .to = packet->to };

	if (packet->link_type == LINK_TEXT_SIP) {
		sip_decode(&decoder->signalling, &flow, packet->data);
		return;
	}

	struct event *event =
		p25_word_event((const char *)packet->data.data, decoder->words_inbound,
			       &decoder->network, packet->time);

	dissection_place(dissection, event, &(struct hop){ .flow = flow });
	dissection_emit(dissection, event);
}

void decoder_take(struct decoder *decoder, const struct packet *packet)
{
	struct dissection *dissection = &decoder->dissection;
	bool steps_back = packet->time < dissection->now - LONGEST_STEP_BACK;

	dissection->packet = packet;
	selection_set_origin(&dissection->selection, packet->time);
	if (steps_back)
		forget_all(decoder);
	dissection->now = steps_back ? packet->time : MAX(dissection->now, packet->time);
	for (size_t i = 0; i < TABLE_COUNT; i++)
		if (decoder->tables[i]->count)
			recent_expire(decoder->tables[i]);
	if (packet->link_type == LINK_TEXT_SIP && packet->data.length == 0)
		return;

	dissection->counts.packets++;
	if (packet->link_type < 0) {
		take_text(decoder, packet);
		return;
	}
	if (dissection->excerpt)
		excerpt_hold(&dissection->held, packet);
	link_decode(&decoder->protocols, packet->link_type, packet->data);
	dissection->held.length = 0;
}

void decoder_finish(struct decoder *decoder)
{
	struct dissection *dissection = &decoder->dissection;

	forget_all(decoder);
	for (size_t i = 0; i < TABLE_COUNT; i++)
		dissection->counts.crowded_out += decoder->tables[i]->crowded_out;
	buf_free(&dissection->held);
	selection_free(&dissection->selection);
}
