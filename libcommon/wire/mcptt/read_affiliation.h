/*
 * Affiliation as events (TS 24.379 9). The PIDF is about one group, or about one user with all its
 * groups.
 */
#ifndef IWF_WIRE_MCPTT_READ_AFFILIATION_H
#define IWF_WIRE_MCPTT_READ_AFFILIATION_H

#include "wire/mcptt/reading.h"

void read_publish(struct reading *reading);

/* A SUBSCRIBE stays a "sip.request", and only gets its parties. */
void read_subscriber(struct reading *reading);

void read_presence_notify(struct reading *reading);

#endif
