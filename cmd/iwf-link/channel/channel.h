/* The links to real radios: MMDVM P25 and USRP. Each is one channel, with one talker at a time. */
#ifndef IWF_LINK_CHANNEL_CHANNEL_H
#define IWF_LINK_CHANNEL_CHANNEL_H

#include "link.h"

/* Opens the link of each system that has one. Ends the program if it cannot. */
void radios_start(struct link *link);
void radios_free(struct link *link);

/* An event for the LMR side, or the media.burst that ends a transmission. */
void radios_deliver(struct link *link, const struct event *event);

/* Whether voice is still waiting to go out. */
bool radios_are_sending(const struct link *link);

/* Whether another site would have other links. */
bool radios_differ(const struct link *link, const struct site *site);

#endif
