/*
 * Voice from the peer goes through the receiver to the stages, and voice for it through the bursts.
 * A request is answered here, by what the channel can do.
 */
#include "channel/channel.h"

#include "io/report_once.h"

/* Receiving */

static void emit(void *owner, struct event *event)
{
	struct channel *channel = owner;

	if (event_is(event, "floor.release"))
		timer_start(&channel->resume, 0);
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

static void resume(void *channel)
{
	bursts_resume(&((struct channel *)channel)->bursts);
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

/* A conventional channel is there for any group call, and has no signalling for the rest. */
static void answer(struct channel *channel, const struct event *request)
{
	enum result result = !event_is(request, "call.request")	       ? RESULT_UNSUPPORTED
			     : channel->is_down || !channel->peer.port ? RESULT_LINK_DOWN
								       : RESULT_OK;

	if (event_is(request, "media.refused"))
		report("%s: %s is not heard on %s (%s), and the link cannot tell a radio so",
		       channel->system, or_else(event_str(request, "lmr_user"), "a radio"),
		       event_call_key(request), or_else(event_str(request, "reason"), "refused"));
	else if (!event_is(request, "floor.request"))
		hub_put_result(channel->hub, SIDE_LMR, request, result);
}

void channel_deliver(struct wire *wire, const struct event *event)
{
	struct channel *channel = (struct channel *)wire;

	bursts_follow(&channel->bursts, event);
	if (event_side(event, "dst") == SIDE_LMR)
		answer(channel, event);
}

void channel_describe(const struct wire *wire, struct event *status)
{
	const struct channel *channel = (const struct channel *)wire;

	event_set_int(status, "waiting", (int64_t)bursts_waiting(&channel->bursts));
}

bool channel_is_busy(const struct wire *wire)
{
	return bursts_waiting(&((const struct channel *)wire)->bursts) > 0;
}

static void cut_short(void *channel)
{
	bursts_free(&((struct channel *)channel)->bursts);
}

void channel_stop(struct wire *wire)
{
	timer_start(&((struct channel *)wire)->last_words, LAST_WORDS);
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
	bursts_init(&channel->bursts, channel->system, &channel->receiver.active, hub_clock(hub),
		    send_in_turn, channel);
	timer_init(&channel->receive_timeout, hub_clock(hub), receiver_went_silent, channel);
	timer_init(&channel->resume, hub_clock(hub), resume, channel);
	timer_init(&channel->last_words, hub_clock(hub), cut_short, channel);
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
	timer_stop(&channel->resume);
	timer_stop(&channel->last_words);
	bursts_free(&channel->bursts);
	udp_close(&channel->udp);
	free(channel->system);
}
