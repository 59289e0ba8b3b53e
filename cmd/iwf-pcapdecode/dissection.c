/*
 * The one way out for events. Each passes the filters here, and takes the packets that are held for
 * it into the excerpt.
 */
#include "dissection.h"

#include "event/output.h"
#include "wire/sip/describe.h"

bool dissection_is_iwf(const struct dissection *dissection, const struct address *address)
{
	for (const struct address *iwf = dissection->iwf;
	     iwf < dissection->iwf + dissection->iwf_count; iwf++)
		if (iwf->port ? address_same(iwf, address) : address_same_host(iwf, address))
			return true;
	return false;
}

struct hop dissection_hop(const struct dissection *dissection, const struct flow *flow)
{
	return (struct hop){ *flow, flow->from, flow->to,
			     dissection_is_iwf(dissection, &flow->from) };
}

void dissection_place(const struct dissection *dissection, struct event *event,
		      const struct hop *hop)
{
	const struct packet *packet = dissection->packet;
	const struct flow *flow = &hop->flow;
	char text[ADDRESS_TEXT_SIZE];

	if (hop->from_iwf) {
		event_set_side(event, "dst", event_side(event, "src"));
		event_set_side(event, "src", SIDE_IWF);
	}
	event_set_str(event, "file", dissection->file);
	if (packet->link_type < 0)
		event_set_int(event, "line", (int64_t)packet->number);
	if (!flow->from.version)
		return;
	event_set_net(event, packet->link_type < 0 ? 0 : packet->number, &flow->from, &flow->to,
		      flow->tcp);
	event_set_str(event, "src_node", address_format(&hop->from, text));
	event_set_str(event, "dst_node", address_format(&hop->to, text));
}

static bool write_if_selected(struct dissection *dissection, struct event *event)
{
	bool selected = selection_takes(&dissection->selection, event, event_time(event, "t", 0));

	dissection->counts.events += selected;
	if (selected && !dissection->is_quiet)
		output_event(event);
	if (output_is_full())
		output_flush();
	event_free(event);
	return selected;
}

void dissection_emit_summary(struct dissection *dissection, struct event *event)
{
	write_if_selected(dissection, event);
}

void dissection_emit(struct dissection *dissection, struct event *event)
{
	if (write_if_selected(dissection, event) && dissection->excerpt)
		excerpt_write(dissection->excerpt, &dissection->held);
}

void dissection_keep_packets(struct dissection *dissection, const struct event *like)
{
	if (dissection->excerpt &&
	    selection_takes(&dissection->selection, like, dissection->packet->time))
		excerpt_write(dissection->excerpt, &dissection->held);
}
