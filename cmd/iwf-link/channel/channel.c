/*
 * Voice from the peer goes through the receiver to the stages. Voice for it goes through the pacer,
 * and the first group to send has the channel until its burst ends. In both directions, a long
 * silence stands in for an end that was lost.
 */
#include "channel/channel.h"

#include "io/report_once.h"

#define END_OF_VOICE MILLISECONDS(1500)

/* Receiving */

static void emit(void *owner, struct event *event)
{
	struct channel *channel = owner;

	if (event_has(event, "lmr_group")) {
		hub_put(channel->hub, event);
		return;
	}
	report_once("%s: ignoring voice that names no talkgroup; give the link a \"group\"",
		    channel->system);
	event_free(event);
}

/* Neither protocol authenticates, so the peer's address is all that there is to go by. */
bool channel_admits(struct channel *channel, const struct address *from, bool any_port)
{
	char text[ADDRESS_TEXT_SIZE];

	if (channel->learns_peer && address_is_loopback(from) && !channel->receiver.active)
		channel->peer = *from;
	if (any_port ? address_same_host(from, &channel->peer) : address_same(from, &channel->peer))
		return true;
	report_once("%s: ignoring datagrams from %s, which is not the link's peer", channel->system,
		    address_format_host(from, text));
	return false;
}

void channel_expect_voice(struct channel *channel)
{
	timer_start(&channel->receive_timeout, END_OF_VOICE);
}

static void receiver_went_silent(void *owner)
{
	radio_receiver_end(&((struct channel *)owner)->receiver, 0);
}

/* Sending */

void channel_send(struct channel *channel, struct buf *datagram)
{
	if (channel->peer.port)
		udp_send(&channel->udp, &channel->peer, slice_of_buf(datagram));
	buf_free(datagram);
}

uint32_t channel_number(const struct channel *channel, const struct event *event, enum role role,
			uint32_t fallback)
{
	const char *name = event_str(event, role_keys[role].lmr);
	struct diag ignored;
	struct lmr_id id;

	if (!name ||
	    lmr_id_parse(&id, name, role == ROLE_GROUP ? ID_GROUP : ID_USER, NULL, &ignored) < 0)
		return fallback;
	return lmr_network_same(&id.network, &channel->network) ? id.number : fallback;
}

static void end_transmission(struct channel *channel)
{
	if (channel->frames_sent > 0)
		channel->protocol->unkey(channel);
	channel->frames_sent = 0;
}

static usec_t send_in_turn(void *owner, const struct event *event)
{
	struct channel *channel = owner;
	struct frame frame;
	struct diag ignored;

	if (!event_is(event, "media.frame")) {
		end_transmission(channel);
		return 0;
	}
	frame_from_event(&frame, event, &ignored);
	if (frame.codec != channel->protocol->codec ||
	    frame.length != channel->protocol->frame_size) {
		report_once("%s: the link cannot carry these %s frames", channel->system,
			    codec_names[frame.codec]);
		return 0;
	}
	channel->protocol->send_frame(channel, event, &frame);
	channel->frames_sent++;
	return frame_duration(&frame);
}

static void end_burst(void *owner)
{
	struct channel *channel = owner;
	struct event *end = event_new("media.burst", 0);

	replace_string(&channel->sending_for, NULL);
	timer_stop(&channel->send_timeout);
	pacer_put(&channel->pacer, end);
	event_free(end);
}

static void send_voice(struct channel *channel, const struct event *frame)
{
	const char *group = event_call_key(frame);

	if (event_bool(frame, "dual", false) ||
	    (channel->sending_for && !streq(channel->sending_for, group))) {
		report_once("%s: dropping voice on %s while the link's one channel is busy",
			    channel->system, group);
		return;
	}
	if (!channel->sending_for)
		channel->sending_for = xstrdup(group);
	pacer_put(&channel->pacer, frame);
	timer_start(&channel->send_timeout, END_OF_VOICE);
}

/* A conventional channel is always there for a group call, and has no signalling for the rest. */
static void answer(struct channel *channel, const struct event *request)
{
	bool is_served =
		event_is(request, "call.request") || event_is(request, "emergency.request");

	if (!event_is(request, "floor.request"))
		hub_put_result(channel->hub, SIDE_LMR, request,
			       is_served ? RESULT_OK : RESULT_UNSUPPORTED);
}

void channel_deliver(struct wire *wire, const struct event *event)
{
	struct channel *channel = (struct channel *)wire;

	if (event_is(event, "media.burst") && streq(channel->sending_for, event_call_key(event)))
		end_burst(channel);
	else if (event_side(event, "dst") == SIDE_LMR)
		(event_is(event, "media.frame") ? send_voice : answer)(channel, event);
}

void channel_describe(const struct wire *wire, struct event *status)
{
	const struct channel *channel = (const struct channel *)wire;

	event_set_str(status, "sending_for", channel->sending_for);
	event_set_int(status, "waiting", (int64_t)channel->pacer.waiting.count);
}

/* When the gateway stops, a transmission is cut short. */
bool channel_is_busy(const struct wire *wire)
{
	const struct channel *channel = (const struct channel *)wire;

	return channel->pacer.waiting.count && !channel->hub->stopping;
}

/* Lifetime */

int channel_init(struct channel *channel, const struct channel_protocol *protocol,
		 const struct lmr_system *system, struct hub_port *hub, struct diag *diag)
{
	const struct link_config *link = &system->link;
	char text[ADDRESS_TEXT_SIZE];

	*channel = (struct channel){
		.protocol = protocol,
		.hub = hub,
		.network = system->network,
		.peer = link->peer,
		.learns_peer = !link->peer.port,
		.receiver = { link->group, link->assume_clear, emit, .context = channel },
	};

	int rc = udp_open(&channel->udp, hub->io, &link->listen, protocol->receive, channel);

	if (rc < 0)
		return diag_set(diag, rc, "%s: cannot listen on %s: %s", system->name,
				address_format(&link->listen, text), strerror(-rc));
	channel->system = xstrdup(system->name);
	pacer_init(&channel->pacer, hub_clock(hub), send_in_turn, channel);
	timer_init(&channel->receive_timeout, hub_clock(hub), receiver_went_silent, channel);
	timer_init(&channel->send_timeout, hub_clock(hub), end_burst, channel);
	return 0;
}

void channel_end(struct channel *channel)
{
	end_transmission(channel);
	radio_receiver_end(&channel->receiver, 0);
}

void channel_free(struct channel *channel)
{
	timer_stop(&channel->receive_timeout);
	timer_stop(&channel->send_timeout);
	pacer_free(&channel->pacer);
	udp_close(&channel->udp);
	free(channel->sending_for);
	free(channel->system);
}
