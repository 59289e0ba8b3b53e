/* Affiliation at the MCPTT server, for the groups that it owns (TR 23.782 6.10). */
#ifndef IWF_AFFILIATE_UPSTREAM_H
#define IWF_AFFILIATE_UPSTREAM_H

#include "affiliate.h"

/* Takes a radio's request, and answers it when the server has had its say. */
void upstream_request(struct affiliate *affiliate, const struct event *request);

/* Cancels the radio's affiliations that are still waiting for the server. */
void upstream_withdraw(struct affiliate *affiliate, struct party radio);

/* False if the response answers nothing. */
bool upstream_response(struct affiliate *affiliate, const struct event *response);

/* The server has ended an affiliation of ours. False if we held none. */
bool upstream_evicted(struct affiliate *affiliate, struct party group, struct party user);

/* Asks the server for whatever a change to this radio's affiliation calls for. */
void upstream_update(struct affiliate *affiliate, struct party group, struct party radio);

/* Notes that the server knows of a stored affiliation, without asking. */
void upstream_restore(struct affiliate *affiliate, struct party group, struct party radio);

/* After a link.up or a site.reload: makes the server's state what the site and rosters want. */
void upstream_review(struct affiliate *affiliate, const struct event *cause);

void upstream_link_down(struct affiliate *affiliate);
void upstream_free_all(struct affiliate *affiliate);

#endif
