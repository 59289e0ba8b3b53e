/* TCP reassembly, which hands each SIP message in a stream to the signalling. */
#ifndef IWF_PCAPDECODE_TCP_H
#define IWF_PCAPDECODE_TCP_H

#include "dissection.h"
#include "signalling.h"

struct tcp_streams {
	struct dissection *dissection;
	struct signalling *signalling;
	struct recent streams; /* by flow */
	size_t bytes;	       /* that they all buffer */
};

void tcp_init(struct tcp_streams *tcp, struct dissection *dissection,
	      struct signalling *signalling);

/* `segment` begins at the sequence number: the ports are in `flow`. */
void tcp_decode(struct tcp_streams *tcp, const struct flow *flow, struct slice segment);

#endif
