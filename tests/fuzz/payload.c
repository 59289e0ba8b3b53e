/* RTP payloads in every format, the P25 ISSI among them, and the radio links' datagrams. */
#include "wire/rtp/payload.h"
#include "fuzz.h"
#include "wire/channel/mmdvm.h"
#include "wire/channel/usrp.h"
#include "wire/rtp/packet.h"

static void emit(void *context, struct event *event)
{
	insist_on_valid(event);
}

static void try_rtp(struct slice datagram)
{
	struct rtp_packet packet;
	struct rtp_frames frames;

	for (int choice = 0; choice < 2 * CODEC_COUNT && rtp_parse(&packet, datagram); choice++) {
		struct sdp_format format = { .codec = choice / 2,
					     .clock = 8000,
					     .octet_aligned = choice % 2 };

		if (format.codec == CODEC_PCM || !rtp_unpack(&format, &packet, &frames))
			continue;
		for (size_t i = 0; i < frames.count; i++)
			insist_on_valid(
				media_frame_event(0, SIDE_LMR, format.codec, frames.frames[i], 0));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct radio_receiver receiver = { .group.kind = ID_GROUP, .emit = emit };

	try_rtp(slice_of(data, size));
	usrp_receive(&receiver, slice_of(data, size), 0);
	for (struct slice rest = slice_of(data, size); rest.length;)
		mmdvm_receive(&receiver, slice_take(&rest, slice_u8(&rest)), 0);
	radio_receiver_end(&receiver, 0);
	return 0;
}
