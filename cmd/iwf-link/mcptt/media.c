/*
 * Voice and floor control come by two sockets, but must be seen in the order in which they were
 * sent. So on the way in, voice is drained before the end of a burst is passed on; and on the way
 * out, both go through the playout. This file follows floor control to know whose each SSRC is.
 */
#include "mcptt/media.h"

#include "io/net.h"
#include "io/report_once.h"
#include "wire/rtp/key_system.h"
#include "wire/rtp/packet.h"
#include "wire/rtp/payload.h"

/* Receiving */

static bool is_from_peer(struct media *media, const struct address *from, struct address *expected,
			 bool *is_known)
{
	bool may_learn = !*is_known && (address_same_host(from, expected) ||
					address_same_host(from, &media->signalling));

	if (expected->port && may_learn) {
		*expected = *from;
		*is_known = true;
	}
	if (expected->port && address_same(from, expected))
		return true;
	if (expected->port)
		report_once(
			"ignoring floor control or voice that is not from the address in its leg's SDP");
	return false;
}

static const struct sdp_format *format_of(void *owner, unsigned payload_type)
{
	const struct media *media = owner;
	const struct sdp_format *format = sdp_format_of_type(&media->remote, payload_type);

	return format ? format : sdp_format_of_type(&media->local, payload_type);
}

static void take_frame(void *owner, struct event *frame, const struct rtp_frames *packet)
{
	struct media *media = owner;

	if (packet->has_key_system)
		key_system_to_event(&packet->key_system, frame, &media->hub->site->systems);
	media->emit(media->owner, frame);
}

static void take_rtp(void *owner, struct slice datagram, const struct address *from)
{
	struct media *media = owner;
	struct rtp_packet packet;

	if (rtp_parse(&packet, datagram) &&
	    is_from_peer(media, from, &media->remote.audio, &media->has_rtp_address))
		reception_put(&media->reception, &packet, datagram);
}

static int64_t ssrc_in(const struct event *event)
{
	struct event *fields = event_object(event, "rtcp");
	int64_t ssrc = event_int(fields, "granted_ssrc", NO_SSRC);

	event_free(fields);
	return ssrc;
}

/* TS 24.380 6.2.4.4.2. An SSRC is granted for one request, so the next grant does not inherit it.
 */
static void follow_grant(struct media *media, const struct event *event)
{
	struct lane *lane = playout_lane(&media->playout, event_bool(event, "dual", false));
	bool has_passed_on = event_is(event, "floor.idle") || event_is(event, "floor.taken");

	if (event_is(event, "floor.granted")) {
		if (ssrc_in(event) != NO_SSRC || lane->grant == GRANT_SPENT)
			lane->granted_ssrc = ssrc_in(event);
		lane->grant = GRANT_HELD;
	} else if (lane->grant == GRANT_HELD ? has_passed_on : event_is(event, "floor.deny")) {
		lane->grant = GRANT_SPENT;
	}
}

void media_take_implicit_grant(struct media *media)
{
	playout_lane(&media->playout, false)->granted_ssrc = media->remote.floor.granted_ssrc;
}

/*
 * Where an IWF's leg has the floor, User ID has the radio (TS 29.380 6.4.4.4). But one of our own
 * radios there may only be whom the message is for.
 */
static void name_talker(const struct site *site, struct event *taken)
{
	struct event *fields = event_object(taken, "rtcp");
	char party[URI_MAX_LENGTH + 1], user[URI_MAX_LENGTH + 1];
	struct diag ignored;
	bool has_party = uri_canonical(or_else(event_str(taken, "user"), ""), party, &ignored) == 0;
	bool has_user =
		uri_canonical(or_else(event_str(fields, "user_id"), ""), user, &ignored) == 0;

	if (has_user && has_party && !streq(party, site->identity) &&
	    (streq(user, site->identity) ||
	     site_side_of(site, (struct party){ .uri = user }) == SIDE_LMR))
		has_user = false;
	event_set_str(taken, "user", has_user ? user : has_party ? party : NULL);
	event_free(fields);
}

/* A floor message that was sent or received. `ssrc` is that of the peer's voice which it begins. */
static void follow_talkers(struct media *media, const struct event *event, int64_t ssrc)
{
	struct talkers *talkers = &media->reception.talkers;
	bool dual = event_bool(event, "dual", false);

	if (!event_is(event, "floor.idle"))
		talkers_begin(talkers, event_str(event, "user"), ssrc, dual);
	else if (dual)
		talkers_end_override(talkers);
	else
		talkers_reset(talkers);
}

static void take_from_server(struct media *media, struct event *event)
{
	if (event_is(event, "floor.taken"))
		name_talker(media->hub->site, event);
	if (event_is(event, "floor.taken") || event_is(event, "floor.idle"))
		follow_talkers(media, event, ssrc_in(event));
	follow_grant(media, event);

	size_t dropped =
		event_is(event, "floor.revoke") ? playout_revoke(&media->playout, event) : 0;

	if (dropped)
		event_set_int(event, "frames_dropped", (int64_t)dropped);
}

/* A new talker ends the last one's burst, but only an SSRC of his own tells their packets apart. */
static bool ends_burst(const struct media *media, const struct event *event)
{
	int64_t last = media->reception.talkers.ordinary.heard;

	if (event_is(event, "floor.taken"))
		return last != NO_SSRC && ssrc_in(event) != NO_SSRC && ssrc_in(event) != last &&
		       !event_bool(event, "dual", false);
	return event_is(event, "floor.release") || event_is(event, "floor.idle");
}

static void take_floor(void *owner, struct slice datagram, const struct address *from)
{
	struct media *media = owner;

	if (!floor_msg_detect(datagram) ||
	    !is_from_peer(media, from, &media->remote.floor.address, &media->has_floor_address))
		return;
	while (datagram.length > 0) {
		struct event *event = floor_event_from_msg(floor_msg_read(&datagram), 0);

		/* The end of a burst must not overtake its last words, which come by the other
		 * socket. */
		if (ends_burst(media, event)) {
			udp_drain(&media->rtp);
			reception_flush(&media->reception);
		}
		if (!media->context.is_server)
			take_from_server(media, event);

		bool names_voice = event_is(event, "floor.taken");

		event_set_side(event, "src", SIDE_MCPTT);
		media->emit(media->owner, event);
		if (names_voice)
			reception_claim(&media->reception);
	}
}

void media_receive_all(struct media *media)
{
	udp_drain(&media->floor);
	udp_drain(&media->rtp);
	reception_flush(&media->reception);
}

/* Sending */

/*
 * A server may drop voice whose SSRC it does not know as the talker's. It knows the one that it
 * granted, and the one in our floor messages. Only a second talker of ours needs another.
 */
static uint32_t ssrc_of(const struct media *media, const struct lane *lane)
{
	if (media->context.is_server)
		return media->context.ssrc + (uint32_t)(lane - media->playout.lanes);
	return lane->granted_ssrc >= 0 ? (uint32_t)lane->granted_ssrc : media->context.ssrc;
}

/* A talker whom no grant has given an SSRC keeps off that of the one who is already talking. */
static void keep_apart(struct media *media, struct lane *lane)
{
	const struct lane *other = &media->playout.lanes[lane == media->playout.lanes];

	if (!lane->source.in_spurt && other->source.in_spurt &&
	    !pacer_had_paused(&other->source.pacer) &&
	    ssrc_of(media, lane) == ssrc_of(media, other))
		lane->granted_ssrc = ssrc_of(media, other) + 1U;
}

/* What the peer's user is to send with. On a shared leg, another user may be sending already. */
static uint32_t ssrc_to_grant(const struct media *media, const struct event *granted)
{
	const struct talkers *talkers = &media->reception.talkers;
	const struct leg_talker *known = talkers_find(talkers, event_str(granted, "user"));

	if (known && known->announced != NO_SSRC)
		return (uint32_t)known->announced;
	return media->peer_ssrc + (event_bool(granted, "dual", false) &&
				   talkers->ordinary.announced == media->peer_ssrc);
}

void media_send_fields(struct media *media, json_t *fields)
{
	struct buf message = { 0 };
	struct diag diag;

	if (floor_msg_write(fields, &message, &diag) < 0)
		report_once("cannot send a floor message: %s", diag.text);
	else if (media->remote.floor.address.port)
		udp_send(&media->floor, &media->remote.floor.address, slice_of_buf(&message));
	buf_free(&message);
	json_decref(fields);
}

/* As the server, the only talkers whose voice arrives here are those whom we have granted. */
static void follow_own_grants(struct media *media, const struct event *event)
{
	struct talkers *talkers = &media->reception.talkers;
	bool is_taken = event_is(event, "floor.taken");

	if (event_is(event, "floor.granted")) {
		follow_talkers(media, event, media->context.talker_ssrc);
		reception_claim(&media->reception);
	} else if (event_is(event, "floor.idle") ||
		   (is_taken && talkers_find(talkers, event_str(event, "user")))) {
		follow_talkers(media, event, NO_SSRC);
	} else if (is_taken && !event_bool(event, "dual", false)) {
		talkers_reset(talkers);
	}
}

static void send_floor(struct media *media, struct lane *lane, const struct event *event)
{
	struct floor_context *context = &media->context;

	context->talker_ssrc = event_is(event, "floor.granted") ? ssrc_to_grant(media, event)
								: ssrc_of(media, lane);
	if (event_is(event, "floor.taken") || event_is(event, "floor.idle"))
		context->sequence_number++;

	json_t *fields = floor_event_to_msg(event, context);

	if (fields)
		media_send_fields(media, fields);
	if (context->is_server)
		follow_own_grants(media, event);
	if (event_is(event, "floor.idle") || event_is(event, "floor.release"))
		lane->source.in_spurt = false;
	if (event_is(event, "floor.release"))
		lane->grant = GRANT_SPENT;
}

static usec_t send_frame(struct media *media, struct lane *lane, const struct event *event)
{
	struct buf packet = { 0 };

	keep_apart(media, lane);

	usec_t duration =
		rtp_source_write(&lane->source, event, &media->remote, ssrc_of(media, lane),
				 &media->hub->site->systems, &packet);

	if (packet.length)
		udp_send(&media->rtp, &media->remote.audio, slice_of_buf(&packet));
	buf_free(&packet);
	return duration;
}

static usec_t send_in_turn(void *owner, struct lane *lane, const struct event *event)
{
	struct media *media = owner;

	if (event_is(event, "media.frame"))
		return media->remote.audio.port && !media->remote.does_not_receive
			       ? send_frame(media, lane, event)
			       : 0;
	if (event_is(event, "media.drained"))
		media->emit(media->owner, event_clone(event));
	else
		send_floor(media, lane, event);
	return 0;
}

void media_drain(struct media *media)
{
	struct event *marker = event_new("media.drained", 0);

	playout_put(&media->playout, marker);
	event_free(marker);
}

/* Lifetime */

bool media_open(struct media *media, struct hub_port *hub, struct rtp_ports *ports,
		const struct address *signalling, void (*emit)(void *, struct event *), void *owner)
{
	static const struct reception_handlers handlers = { format_of, take_frame };
	const struct rtp_port sockets[] = { { &media->rtp, take_rtp },
					    { &media->floor, take_floor } };

	*media = (struct media){
		.hub = hub, .signalling = *signalling, .emit = emit, .owner = owner
	};
	media->context.ssrc = random_number();
	media->peer_ssrc = random_number();
	reception_init(&media->reception, hub_clock(hub), &handlers, media);
	playout_init(&media->playout, hub_clock(hub), send_in_turn, media);
	if (rtp_ports_open(ports, hub->site->mcptt.media_ports, sockets, ARRAY_SIZE(sockets),
			   media))
		return true;
	report_once("refusing a call: no media port is free; widen mcptt.media_ports");
	return false;
}

void media_set_local(struct media *media, const struct sdp *local)
{
	media->local = *local;
	media->local.audio = net_address_toward(&media->rtp.local, &media->signalling);
	media->local.floor.address = net_address_toward(&media->floor.local, &media->signalling);
}

void media_set_remote(struct media *media, const struct sdp *remote)
{
	media->remote = *remote;
	media->has_rtp_address = media->has_floor_address =
		!media->hub->site->mcptt.learn_addresses;
	media->context.queueing = remote->floor.queueing && media->local.floor.queueing;
	if (remote->floor.ssrc >= 0)
		media->context.ssrc = (uint32_t)remote->floor.ssrc;

	/* 0.0.0.0 is how a peer puts us on hold. */
	if (remote->audio.version != media->rtp.local.version ||
	    address_is_wildcard(&remote->audio))
		media->remote.audio.port = 0;
	if (remote->floor.address.version != media->rtp.local.version ||
	    address_is_wildcard(&remote->floor.address))
		media->remote.floor.address.port = 0;
}

void media_close(struct media *media)
{
	reception_free(&media->reception);
	playout_free(&media->playout);
	udp_close(&media->rtp);
	udp_close(&media->floor);
}
