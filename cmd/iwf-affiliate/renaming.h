/* Keeps the names on the roster those that iwf-map gives now. */
#ifndef IWF_AFFILIATE_RENAMING_H
#define IWF_AFFILIATE_RENAMING_H

#include "affiliate.h"

/* Takes an object that lists the talkgroups of each of some URIs. Accepts NULL. */
void rename_groups(struct affiliate *affiliate, json_t *talkgroups_by_uri);

/* Goes by the names of the event's group and radio. */
void rename_as_in(struct affiliate *affiliate, const struct event *event);

#endif
