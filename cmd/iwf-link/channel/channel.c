#include "channel/channel.h"

#include "hub/stages.h"
#include "io/net.h"
#include "io/udp.h"
#include "link.h"
#include "rtp/pacer.h"
#include "wire/channel/mmdvm.h"
#include "wire/channel/usrp.h"

#define POLL_INTERVAL SECONDS(5)
#define POLL_PATIENCE SECONDS(20)
#define SILENCE_THAT_ENDS MILLISECONDS(1500)
#define P25_DISPATCH 0xfffffcU /* stands in for a talker who has no number in this system */

struct radio {
	struct link *link;
	char *system;
	struct link_config config;
	struct lmr_network network;
	struct udp udp;
	struct address peer; /* as configured, or as learnt from loopback */
	struct timer poll, peer_silent;
	bool is_up;

	struct radio_receiver receiver;
	struct timer receiver_silent;

	struct pacer pacer;
	char *sending_for; /* the group whose burst has the channel, or NULL */
	uint64_t frames_sent;
	uint32_t sequence;
	struct timer sender_silent;
};

static void send_datagram(struct radio *radio, struct buf *datagram)
{
	if (radio->peer.port)
		udp_send(&radio->udp, &radio->peer, slice_of_buf(datagram));
	buf_free(datagram);
}

static void set_up(struct radio *radio, bool up)
{
	if (radio->is_up == up)
		return;

	struct event *event = event_new(up ? "link.up" : "link.down", 0);

	radio->is_up = up;
	event_set_side(event, "src", SIDE_LMR);
	event_set_str(event, "system", radio->system);
	stages_put(radio->link, event);
}

/* Receiving */

static void emit(void *owner, struct event *event)
{
	struct radio *radio = owner;

	if (event_has(event, "lmr_group")) {
		stages_put(radio->link, event);
		return;
	}
	report_once("%s: ignoring voice that names no talkgroup; give the link a \"group\"",
		    radio->system);
	event_free(event);
}

static void send_poll(struct radio *radio, enum mmdvm_kind kind)
{
	struct buf poll = { 0 };

	mmdvm_write_poll(kind, radio->config.callsign, &poll);
	send_datagram(radio, &poll);
}

static void poll_peer(void *owner)
{
	struct radio *radio = owner;

	send_poll(radio, MMDVM_POLL);
	timer_start(&radio->poll, POLL_INTERVAL);
}

static void peer_went_silent(void *radio)
{
	set_up(radio, false);
}

/* A reflector echoes our poll. Another's poll means that we are its reflector, and echo it. */
static void take_poll(struct radio *radio, struct slice poll)
{
	struct buf ours = { 0 };

	mmdvm_write_poll(MMDVM_POLL, radio->config.callsign, &ours);
	if (memcmp(ours.data, poll.data, poll.length) != 0)
		udp_send(&radio->udp, &radio->peer, poll);
	buf_free(&ours);
	set_up(radio, true);
	timer_start(&radio->peer_silent, POLL_PATIENCE);
}

/* Neither protocol authenticates, so the peer's address is all that there is to go by. */
static bool is_from_peer(struct radio *radio, const struct address *from)
{
	char text[ADDRESS_TEXT_SIZE];

	if (!radio->config.peer.port && address_is_loopback(from) && !radio->receiver.active)
		radio->peer = *from;

	/* A USRP peer sends from any port that it likes. */
	if (radio->config.protocol == LINK_USRP ? address_same_host(from, &radio->peer)
						: address_same(from, &radio->peer))
		return true;
	report_once("%s: ignoring datagrams from %s, which is not the link's peer", radio->system,
		    address_format_host(from, text));
	return false;
}

static void receive(void *owner, struct slice datagram, const struct address *from)
{
	struct radio *radio = owner;
	bool is_usrp = radio->config.protocol == LINK_USRP;

	if (!(is_usrp ? usrp_detect(datagram) : mmdvm_detect(datagram) != MMDVM_NONE) ||
	    !is_from_peer(radio, from))
		return;
	if (!is_usrp && mmdvm_detect(datagram) == MMDVM_POLL) {
		take_poll(radio, datagram);
		return;
	}
	(is_usrp ? usrp_receive : mmdvm_receive)(&radio->receiver, datagram, 0);
	timer_start(&radio->receiver_silent, SILENCE_THAT_ENDS);
}

static void receiver_went_silent(void *owner)
{
	radio_receiver_end(&((struct radio *)owner)->receiver, 0);
}

/* Sending */

static uint32_t number_of(const struct radio *radio, const struct event *event, enum role role,
			  uint32_t fallback)
{
	const char *name = event_str(event, role_keys[role].lmr);
	struct diag ignored;
	struct lmr_id id;

	if (!name ||
	    lmr_id_parse(&id, name, role == ROLE_GROUP ? ID_GROUP : ID_USER, NULL, &ignored) < 0)
		return fallback;
	return lmr_network_same(&id.network, &radio->network) ? id.number : fallback;
}

static void end_transmission(struct radio *radio)
{
	struct buf end = { 0 };

	if (radio->frames_sent == 0)
		return;
	if (radio->config.protocol == LINK_USRP)
		usrp_write(radio->sequence++, 0, (struct slice){ 0 }, &end);
	else
		mmdvm_write_end(&end);
	send_datagram(radio, &end);
	radio->frames_sent = 0;
}

static usec_t send_in_turn(void *owner, const struct event *event)
{
	struct radio *radio = owner;
	bool is_usrp = radio->config.protocol == LINK_USRP;
	struct buf datagram = { 0 };
	struct frame frame;
	struct diag ignored;

	if (!event_is(event, "media.frame")) {
		end_transmission(radio);
		return 0;
	}
	frame_from_event(&frame, event, &ignored);
	if (frame.codec != (is_usrp ? CODEC_PCM : CODEC_IMBE) ||
	    frame.length != (is_usrp ? 2 * USRP_SAMPLES : IMBE_FRAME_SIZE)) {
		report_once("%s: the link cannot carry these %s frames", radio->system,
			    codec_names[frame.codec]);
		return 0;
	}

	struct mmdvm_talker talker = {
		.source = number_of(radio, event, ROLE_USER, P25_DISPATCH),
		.destination = number_of(radio, event, ROLE_GROUP, 0),
		.crypto = crypto_from_event(event),
	};

	talker.service_options = talker.crypto.present ? P25_OPTION_ENCRYPTED : 0;
	if (is_usrp)
		usrp_write(radio->sequence++, talker.destination,
			   slice_of(frame.data, frame.length), &datagram);
	else
		mmdvm_write_voice(&talker, frame.data, radio->frames_sent, &datagram);
	send_datagram(radio, &datagram);
	radio->frames_sent++;
	return frame_duration(&frame);
}

static void free_channel(void *owner)
{
	struct radio *radio = owner;
	struct event *end = event_new("media.burst", 0);

	replace_string(&radio->sending_for, NULL);
	timer_stop(&radio->sender_silent);
	pacer_put(&radio->pacer, end);
	event_free(end);
}

static void send_voice(struct radio *radio, const struct event *frame)
{
	const char *group = event_call_key(frame);

	if (event_bool(frame, "dual", false) ||
	    (radio->sending_for && !streq(radio->sending_for, group))) {
		report_once("%s: dropping voice on %s while the link's one channel is busy",
			    radio->system, group);
		return;
	}
	if (!radio->sending_for)
		radio->sending_for = xstrdup(group);
	pacer_put(&radio->pacer, frame);
	timer_start(&radio->sender_silent, SILENCE_THAT_ENDS);
}

static bool carries(const struct radio *radio, const struct event *event)
{
	const struct site *site = radio->link->site;
	const char *talkgroup = event_str(event, "lmr_group");
	char own[LMR_TEXT_SIZE];

	if (!talkgroup)
		return streq(site_system(site, event_party(event, ROLE_TARGET), ID_USER)->name,
			     radio->system);
	if (!lmr_id_is_nobody(&radio->config.group))
		return streq(talkgroup, lmr_id_format(&radio->config.group, own));
	return streq(site_system(site, event_party(event, ROLE_GROUP), ID_GROUP)->name,
		     radio->system);
}

/* A conventional channel is always there for a group call, and has no signalling for the rest. */
static void answer(struct radio *radio, const struct event *request)
{
	bool is_served =
		event_is(request, "call.request") || event_is(request, "emergency.request");

	if (streq(strchr(event_type(request), '.'), ".request") &&
	    !event_is(request, "floor.request"))
		stages_put(radio->link, answer_from(SIDE_LMR, request,
						    is_served ? RESULT_OK : RESULT_UNSUPPORTED));
}

void radios_deliver(struct link *link, const struct event *event)
{
	struct radio *radio;

	for (size_t i = 0; (radio = queue_at(&link->radios, i)); i++) {
		if (event_is(event, "media.burst")) {
			if (streq(radio->sending_for, event_call_key(event)))
				free_channel(radio);
		} else if (carries(radio, event)) {
			(event_is(event, "media.frame") ? send_voice : answer)(radio, event);
		}
	}
}

bool radios_are_sending(const struct link *link)
{
	const struct radio *radio;

	for (size_t i = 0; (radio = queue_at(&link->radios, i)); i++)
		if (radio->pacer.waiting.count)
			return true;
	return false;
}

/* Lifetime */

static void open_radio(struct link *link, const struct lmr_system *system)
{
	struct radio *radio = xalloc(sizeof(*radio));
	struct clock *clock = link_clock(link);
	char text[ADDRESS_TEXT_SIZE];

	*radio = (struct radio){
		.link = link,
		.system = xstrdup(system->name),
		.config = system->link,
		.network = system->network,
		.peer = system->link.peer,
		.receiver = { system->link.group, system->link.assume_clear, emit,
			      .context = radio },
	};

	int rc = udp_open(&radio->udp, &link->io, &system->link.listen, receive, radio);

	if (rc < 0)
		die("%s: cannot listen on %s: %s", system->name,
		    address_format(&system->link.listen, text), strerror(-rc));
	pacer_init(&radio->pacer, link_clock(link), send_in_turn, radio);
	timer_init(&radio->poll, clock, poll_peer, radio);
	timer_init(&radio->peer_silent, clock, peer_went_silent, radio);
	timer_init(&radio->receiver_silent, clock, receiver_went_silent, radio);
	timer_init(&radio->sender_silent, clock, free_channel, radio);
	if (radio->config.protocol == LINK_MMDVM && radio->peer.port)
		poll_peer(radio);
	queue_push(&link->radios, radio);
}

void radios_start(struct link *link)
{
	const struct lmr_system *system;

	dict_foreach (system, &link->site->systems)
		if (system->link.protocol != LINK_NONE)
			open_radio(link, system);
}

bool radios_differ(const struct link *link, const struct site *site)
{
	const struct lmr_system *system;
	const struct radio *radio;
	size_t links = 0;

	dict_foreach (system, &site->systems)
		links += system->link.protocol != LINK_NONE;
	for (size_t i = 0; (radio = queue_at(&link->radios, i)); i++) {
		system = dict_get(&site->systems, radio->system);
		if (!system || system->link.protocol != radio->config.protocol ||
		    system->link.group.number != radio->config.group.number ||
		    !address_same(&system->link.listen, &radio->config.listen) ||
		    !address_same(&system->link.peer, &radio->config.peer))
			return true;
	}
	return links != link->radios.count;
}

void radios_free(struct link *link)
{
	for (struct radio *radio; (radio = queue_pop(&link->radios)); free(radio)) {
		end_transmission(radio);
		radio_receiver_end(&radio->receiver, 0);
		if (timer_running(&radio->poll))
			send_poll(radio, MMDVM_UNLINK);
		timer_stop(&radio->poll);
		timer_stop(&radio->peer_silent);
		timer_stop(&radio->receiver_silent);
		timer_stop(&radio->sender_silent);
		pacer_free(&radio->pacer);
		udp_close(&radio->udp);
		free(radio->sending_for);
		free(radio->system);
	}
}
