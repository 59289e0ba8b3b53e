/* A channel and nothing more: USRP has no keep-alive, so the link is never known to be down. */
#include "usrp/usrp.h"

#include "channel/channel.h"
#include "wire/channel/usrp.h"

struct usrp {
	struct channel channel;
	uint32_t sequence;
};

/* A USRP peer sends from any port that it likes. */
static void receive(void *owner, struct slice datagram, const struct address *from)
{
	struct channel *channel = owner;

	if (!usrp_detect(datagram) || !channel_admits(channel, from, true))
		return;
	usrp_receive(&channel->receiver, datagram, 0);
	channel_expect_voice(channel);
}

static void send_samples(struct channel *channel, uint32_t talkgroup, struct slice samples)
{
	struct buf datagram = { 0 };

	usrp_write(((struct usrp *)channel)->sequence++, talkgroup, samples, &datagram);
	channel_send(channel, &datagram);
}

static void send_frame(struct channel *channel, const struct event *event,
		       const struct frame *frame)
{
	send_samples(channel, channel_number(channel, event, ROLE_GROUP, 0),
		     slice_of(frame->data, frame->length));
}

static void unkey(struct channel *channel)
{
	send_samples(channel, 0, (struct slice){ 0 });
}

static int usrp_open(struct wire **result, const struct wire_config *config, struct hub_port *hub,
		     struct diag *diag)
{
	static const struct channel_protocol protocol = { CODEC_PCM, 2 * USRP_SAMPLES, receive,
							  send_frame, unkey };
	struct usrp *usrp = xalloc(sizeof(*usrp));
	int rc = channel_init(&usrp->channel, &protocol, config->system, hub, diag);

	if (rc < 0) {
		free(usrp);
		return rc;
	}
	*result = &usrp->channel.wire;
	return 0;
}

static void usrp_close(struct wire *wire)
{
	channel_end((struct channel *)wire);
	channel_free((struct channel *)wire);
	free(wire);
}

const struct wire_type usrp_wire = {
	.protocol = "usrp",
	.open = usrp_open,
	.deliver = channel_deliver,
	.describe = channel_describe,
	.is_busy = channel_is_busy,
	.stop = channel_stop,
	.close = usrp_close,
};
