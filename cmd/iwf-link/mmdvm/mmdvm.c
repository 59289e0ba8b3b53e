/*
 * A channel, and the polls that keep it linked. With a configured peer we poll it as a reflector's
 * client; we also echo polls, as a reflector. The link is up while polls arrive.
 */
#include "mmdvm/mmdvm.h"

#include "channel/channel.h"
#include "wire/channel/mmdvm.h"

#define POLL_INTERVAL SECONDS(5)
#define POLL_TIMEOUT SECONDS(20)
#define P25_DISPATCH 0xfffffcU /* stands in for a talker who has no number in this system */

struct mmdvm {
	struct channel channel;
	char callsign[MMDVM_CALLSIGN_SIZE + 1];
	struct timer poll;
	struct timer poll_timeout; /* runs while the link is up */
};

/* Polls */

static void send_poll(struct mmdvm *mmdvm, enum mmdvm_kind kind)
{
	struct buf poll = { 0 };

	mmdvm_write_poll(kind, mmdvm->callsign, &poll);
	channel_send(&mmdvm->channel, &poll);
}

static void poll_peer(void *owner)
{
	struct mmdvm *mmdvm = owner;

	send_poll(mmdvm, MMDVM_POLL);
	timer_start(&mmdvm->poll, POLL_INTERVAL);
}

static void polls_stopped(void *owner)
{
	struct channel *channel = owner;

	channel->is_down = true;
	hub_put_link_state(channel->hub, channel->system, false);
}

/* A reflector echoes our poll. Another's poll means that we are its reflector, and echo it. */
static void take_poll(struct mmdvm *mmdvm, struct slice poll)
{
	struct channel *channel = &mmdvm->channel;
	struct buf ours = { 0 };

	mmdvm_write_poll(MMDVM_POLL, mmdvm->callsign, &ours);
	if (memcmp(ours.data, poll.data, poll.length) != 0)
		udp_send(&channel->udp, &channel->peer, poll);
	buf_free(&ours);
	channel->is_down = false;
	if (!timer_running(&mmdvm->poll_timeout))
		hub_put_link_state(channel->hub, channel->system, true);
	timer_start(&mmdvm->poll_timeout, POLL_TIMEOUT);
}

/* The channel */

static void receive(void *owner, struct slice datagram, const struct address *from)
{
	struct mmdvm *mmdvm = owner;
	enum mmdvm_kind kind = mmdvm_detect(datagram);

	if (kind == MMDVM_NONE || !channel_admits(&mmdvm->channel, from, false))
		return;
	if (kind == MMDVM_POLL) {
		take_poll(mmdvm, datagram);
		return;
	}
	mmdvm_receive(&mmdvm->channel.receiver, datagram, 0);
	channel_expect_voice(&mmdvm->channel);
}

static void send_frame(struct channel *channel, const struct event *event,
		       const struct frame *frame)
{
	struct mmdvm_talker talker = {
		.source = channel_number(channel, event, ROLE_USER, P25_DISPATCH),
		.destination = channel_number(channel, event, ROLE_GROUP, 0),
		.crypto = crypto_from_event(event),
	};
	struct buf record = { 0 };

	talker.service_options =
		p25_options_of(event) | (talker.crypto.present ? P25_OPTION_ENCRYPTED : 0);
	mmdvm_write_voice(&talker, frame->data, channel->frames_sent, &record);
	channel_send(channel, &record);
}

static void unkey(struct channel *channel)
{
	struct buf record = { 0 };

	mmdvm_write_end(&record);
	channel_send(channel, &record);
}

/* The wire */

static int mmdvm_open(struct wire **result, const struct wire_config *config, struct hub_port *hub,
		      struct diag *diag)
{
	static const struct channel_protocol protocol = { CODEC_IMBE, IMBE_FRAME_SIZE, receive,
							  send_frame, unkey };
	struct mmdvm *mmdvm = xalloc(sizeof(*mmdvm));
	int rc = channel_init(&mmdvm->channel, &protocol, config->system, hub, diag);

	if (rc < 0) {
		free(mmdvm);
		return rc;
	}
	memcpy(mmdvm->callsign, config->system->link.callsign, sizeof(mmdvm->callsign));
	timer_init(&mmdvm->poll, hub_clock(hub), poll_peer, mmdvm);
	timer_init(&mmdvm->poll_timeout, hub_clock(hub), polls_stopped, &mmdvm->channel);
	if (mmdvm->channel.peer.port)
		timer_start(&mmdvm->poll, 0);
	*result = &mmdvm->channel.wire;
	return 0;
}

static void mmdvm_describe(const struct wire *wire, struct event *status)
{
	event_set_bool(status, "up", timer_running(&((const struct mmdvm *)wire)->poll_timeout));
	channel_describe(wire, status);
}

static void mmdvm_close(struct wire *wire)
{
	struct mmdvm *mmdvm = (struct mmdvm *)wire;

	channel_end(&mmdvm->channel);
	if (timer_running(&mmdvm->poll))
		send_poll(mmdvm, MMDVM_UNLINK);
	timer_stop(&mmdvm->poll);
	timer_stop(&mmdvm->poll_timeout);
	channel_free(&mmdvm->channel);
	free(mmdvm);
}

const struct wire_type mmdvm_wire = {
	.protocol = "mmdvm",
	.open = mmdvm_open,
	.deliver = channel_deliver,
	.describe = mmdvm_describe,
	.is_busy = channel_is_busy,
	.stop = channel_stop,
	.close = mmdvm_close,
};
