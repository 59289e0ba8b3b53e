/*
 * A datagram is a header of eight words, and 160 little-endian samples. The fourth word says
 * whether the sender is keyed, and an unkeyed datagram ends the transmission. A text datagram may
 * name the talker instead. No frame is held: each is emitted as it arrives.
 */
#include "wire/channel/usrp.h"

#define USRP_HEADER_SIZE 32
#define USRP_VOICE 0
#define USRP_TEXT 2
#define USRP_TALKER_TAG 0x08

bool usrp_detect(struct slice datagram)
{
	return datagram.length >= USRP_HEADER_SIZE && slice_starts_with(datagram, "USRP");
}

static void read_usrp_text(struct radio_receiver *receiver, struct slice text)
{
	if (slice_u16(&text) >> 8U == USRP_TALKER_TAG)
		receiver->source = slice_number(&text, 3);
}

/* One peer leaves all of the header undefined but the keying, so the size decides what is voice. */
void usrp_receive(struct radio_receiver *receiver, struct slice datagram, usec_t time)
{
	if (!usrp_detect(datagram))
		return;

	struct slice header = slice_take(&datagram, USRP_HEADER_SIZE);
	bool keyed = header.data[15] != 0;
	bool has_samples = datagram.length == 2 * USRP_SAMPLES;

	if (header.data[20] == USRP_TEXT && (!has_samples || !keyed)) {
		read_usrp_text(receiver, datagram);
	} else if (keyed && has_samples) {
		receiver->active = true;
		queue_push(&receiver->held,
			   media_frame_event(time, SIDE_LMR, CODEC_PCM, datagram, receiver->seq++));
		radio_receiver_flush(receiver, time);
	} else if (!keyed && receiver->active &&
		   (datagram.length == 0 || header.data[20] == USRP_VOICE)) {
		radio_receiver_end(receiver, time);
	}
}

void usrp_write(uint32_t sequence, uint32_t talkgroup, struct slice samples, struct buf *out)
{
	buf_add_text(out, "USRP");
	buf_add_number(out, sequence, 4);
	buf_add_number(out, 0, 4);
	buf_add_number(out, samples.length > 0, 4);
	buf_add_number(out, talkgroup, 4);
	buf_add_repeated(out, 0, 12);
	buf_add(out, samples.data, samples.length);
}
