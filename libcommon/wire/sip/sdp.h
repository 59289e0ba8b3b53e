/* The SDP of a push-to-talk call: one speech stream, and perhaps floor control (TS 24.380 14). */
#ifndef IWF_WIRE_SIP_SDP_H
#define IWF_WIRE_SIP_SDP_H

#include "base/address.h"
#include "base/bytes.h"
#include "event/codec.h"

#define SDP_TYPE "application/sdp"
#define SDP_MAX_FORMATS 16
#define SDP_MAX_STREAMS 8
#define SDP_MAX_PRIORITY 99 /* the ABNF of mc_priority allows two digits */

struct sdp_format {
	uint8_t payload_type;
	enum codec codec; /* CODEC_NONE: one that we cannot carry */
	char name[24];	  /* as in a=rtpmap; "" if there was none */
	unsigned clock;
	bool octet_aligned;
	unsigned modes; /* AMR-WB's mode-set, a bit for each; 0: all */
};

struct sdp_floor {
	struct address address; /* port 0: no floor control */
	bool queueing;
	bool implicit_request;
	bool granted;
	int priority;	      /* -1: not given */
	int64_t ssrc;	      /* mc_floor_ssrc; -1: not given */
	int64_t granted_ssrc; /* mc_ssrc, for the voice of an implicit request; -1: not given */
};

struct sdp {
	struct address audio;		      /* port 0: no speech */
	bool does_not_send, does_not_receive; /* a=recvonly, a=sendonly; both for a=inactive */
	size_t format_count;
	struct sdp_format formats[SDP_MAX_FORMATS];
	struct sdp_floor floor;

	/* An answer has the offer's m-lines in their order, with those it does not want turned off.
	 */
	size_t stream_count;
	struct sdp_stream {
		enum {
			STREAM_OTHER,
			STREAM_AUDIO,
			STREAM_FLOOR
		} role;
		char refusal[64];
	} streams[SDP_MAX_STREAMS];
};

/* Judges each media section on its own. False if the body is absent, or has no m-line. */
bool sdp_parse(struct sdp *sdp, const struct slice *body);

/* An offer of these codecs, still without addresses. */
void sdp_make_offer(struct sdp *sdp, const struct codec_list *codecs, bool with_floor);

/* Keeps of an offer the first format of each codec that we can carry. */
void sdp_keep_known_formats(struct sdp *sdp);

void sdp_write(const struct sdp *sdp, uint32_t session_id, unsigned version, struct buf *out);

const struct sdp_format *sdp_format_of_codec(const struct sdp *sdp, enum codec codec);
const struct sdp_format *sdp_format_of_type(const struct sdp *sdp, unsigned payload_type);

/* Sets `codecs` and `amr_wb_modes`. A codec that we do not know is listed under its SDP name. */
void sdp_describe_codecs(const struct sdp *sdp, struct event *event);

#endif
