/* Decapsulation: finds the UDP or TCP in a frame, and hands the payload to its protocol. */
#ifndef IWF_PCAPDECODE_LAYERS_H
#define IWF_PCAPDECODE_LAYERS_H

#include "floor.h"
#include "fragments.h"
#include "radio.h"
#include "rtp.h"
#include "signalling.h"
#include "tcp.h"

/* Where the payloads go. */
struct protocols {
	struct dissection *dissection;
	struct fragments *fragments;
	struct tcp_streams *tcp;
	struct signalling *signalling;
	struct floor_control *floor;
	struct radio_links *radio;
	struct rtp_decoder *rtp;
};

void link_decode(const struct protocols *protocols, int link_type, struct slice frame);

#endif
