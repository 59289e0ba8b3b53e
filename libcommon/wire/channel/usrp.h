/* USRP: analogue audio and push-to-talk over UDP. */
#ifndef IWF_WIRE_CHANNEL_USRP_H
#define IWF_WIRE_CHANNEL_USRP_H

#include "wire/channel/receiver.h"

#define USRP_SAMPLES 160

bool usrp_detect(struct slice datagram);
void usrp_receive(struct radio_receiver *receiver, struct slice datagram, usec_t time);

/* With no samples, the transmission ends. */
void usrp_write(uint32_t sequence, uint32_t talkgroup, struct slice samples, struct buf *out);

#endif
