#include "decoder.h"

#include "event/output.h"
#include "p25_words.h"
#include "wire/sip/describe.h"

/* A step back by more than this is another capture that was joined on, not disorder. */
#define LONGEST_STEP_BACK SECONDS(60)

static const struct recent_kind *const kinds[TABLE_COUNT] = {
	[FRAGMENTS] = &fragments_kind,
	[TCP_STREAMS] = &tcp_streams_kind,
	[RADIO_LINKS] = &radio_links_kind,
	[RTP_STREAMS] = &rtp_streams_kind,
	[RTP_SOURCES] = &rtp_sources_kind,
	[TRANSACTIONS] = &transactions_kind,
	[ENDPOINTS] = &endpoints_kind,
	[LEGS] = &legs_kind,
	[FLOOR_MESSAGES] = &floor_messages_kind,
	[CALLS] = &calls_kind,
	[SESSIONS] = &sessions_kind,
};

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

void decoder_init(struct decoder *decoder, const struct site *site)
{
	*decoder = (struct decoder){ .site = site, .network = only_p25_network(site) };
	selection_init(&decoder->selection);
	for (size_t i = 0; i < TABLE_COUNT; i++)
		decoder->tables[i] = (struct recent){ kinds[i], &decoder->now, .context = decoder };
}

static void forget_all(struct decoder *decoder)
{
	for (size_t i = 0; i < TABLE_COUNT; i++)
		recent_clear(&decoder->tables[i]);
}

static void take_text(struct decoder *decoder, const struct packet *packet)
{
	struct flow flow = { .from = packet->from, .to = packet->to };

	if (packet->link_type == LINK_TEXT_SIP) {
		sip_decode(decoder, &flow, packet->data);
		return;
	}

	struct event *event =
		p25_word_event((const char *)packet->data.data, decoder->words_inbound,
			       &decoder->network, packet->time);

	decoder_place(decoder, event, &(struct hop){ .flow = flow });
	decoder_emit(decoder, event);
}

void decoder_take(struct decoder *decoder, const struct packet *packet)
{
	bool steps_back = packet->time < decoder->now - LONGEST_STEP_BACK;

	decoder->packet = packet;
	selection_set_origin(&decoder->selection, packet->time);
	if (steps_back)
		forget_all(decoder);
	decoder->now = steps_back ? packet->time : MAX(decoder->now, packet->time);
	for (size_t i = 0; i < TABLE_COUNT; i++)
		if (decoder->tables[i].count)
			recent_expire(&decoder->tables[i]);
	if (packet->link_type == LINK_TEXT_SIP && packet->data.length == 0)
		return;

	decoder->counts.packets++;
	if (packet->link_type < 0) {
		take_text(decoder, packet);
		return;
	}
	if (decoder->excerpt)
		excerpt_hold(&decoder->held, packet);
	link_decode(decoder, packet->link_type, packet->data);
	decoder->held.length = 0;
}

void decoder_finish(struct decoder *decoder)
{
	forget_all(decoder);
	for (size_t i = 0; i < TABLE_COUNT; i++)
		decoder->counts.crowded_out += decoder->tables[i].crowded_out;
	buf_free(&decoder->held);
	selection_free(&decoder->selection);
}

bool decoder_is_iwf(const struct decoder *decoder, const struct address *address)
{
	for (const struct address *iwf = decoder->iwf; iwf < decoder->iwf + decoder->iwf_count;
	     iwf++)
		if (iwf->port ? address_same(iwf, address) : address_same_host(iwf, address))
			return true;
	return false;
}

struct hop decoder_hop(const struct decoder *decoder, const struct flow *flow)
{
	return (struct hop){ *flow, flow->from, flow->to, decoder_is_iwf(decoder, &flow->from) };
}

void decoder_place(const struct decoder *decoder, struct event *event, const struct hop *hop)
{
	const struct packet *packet = decoder->packet;
	const struct flow *flow = &hop->flow;
	char text[ADDRESS_TEXT_SIZE];

	if (hop->from_iwf) {
		event_set_side(event, "dst", event_side(event, "src"));
		event_set_side(event, "src", SIDE_IWF);
	}
	event_set_str(event, "file", decoder->file);
	if (packet->link_type < 0)
		event_set_int(event, "line", (int64_t)packet->number);
	if (!flow->from.version)
		return;
	event_set_net(event, packet->link_type < 0 ? 0 : packet->number, &flow->from, &flow->to,
		      flow->tcp);
	event_set_str(event, "src_node", address_format(&hop->from, text));
	event_set_str(event, "dst_node", address_format(&hop->to, text));
}

static bool write_if_selected(struct decoder *decoder, struct event *event)
{
	bool selected = selection_takes(&decoder->selection, event, event_time(event, "t", 0));

	decoder->counts.events += selected;
	if (selected && !decoder->is_quiet)
		output_event(event);
	if (output_is_full())
		output_flush();
	event_free(event);
	return selected;
}

void decoder_emit_summary(struct decoder *decoder, struct event *event)
{
	write_if_selected(decoder, event);
}

void decoder_emit(struct decoder *decoder, struct event *event)
{
	if (write_if_selected(decoder, event) && decoder->excerpt)
		excerpt_write(decoder->excerpt, &decoder->held);
}

void decoder_keep_packets(struct decoder *decoder, const struct event *like)
{
	if (decoder->excerpt && selection_takes(&decoder->selection, like, decoder->packet->time))
		excerpt_write(decoder->excerpt, &decoder->held);
}
