/* Affiliation at the MCPTT server, for the groups that it owns (TR 23.782 6.10). */
#ifndef IWF_AFFILIATE_UPSTREAM_H
#define IWF_AFFILIATE_UPSTREAM_H

#include "base/queue.h"
#include "group.h"

void upstream_init(struct affiliate *affiliate);

/* Whether the server must hear of a radio's affiliation to such a group. */
static inline bool upstream_is_needed(const struct group_config *config)
{
	return config->home != HOME_LMR && config->affiliation != AFFILIATE_IMPLICIT;
}

/* Takes a radio's request on such a group, and answers it when the server has had its say. */
void upstream_request(struct affiliate *affiliate, const struct event *request);

/* Cancels the radio's affiliations that still wait for the server, on all groups but one. */
void upstream_withdraw(struct affiliate *affiliate, struct party radio, struct party except);

/* Moves the requests that still wait, as struct event, into the queue. */
void upstream_recall(struct affiliate *affiliate, struct queue *requests);

/* False if the response answers nothing. */
bool upstream_response(struct affiliate *affiliate, const struct event *response);

/* The server has ended an affiliation of ours. False if we held none. */
bool upstream_evicted(struct affiliate *affiliate, struct party group, struct party user);

/* The server has refused something with "user is not affiliated to this group". */
void upstream_forgotten(struct affiliate *affiliate, const struct event *refusal);

/* After a link.up or a site.reload: adds the static groups, and tries everything at once. */
void upstream_review(struct affiliate *affiliate, json_t *talkgroups_by_uri);

void upstream_link_down(struct affiliate *affiliate);

/* Call it after roster_restore(). */
void upstream_restore(struct affiliate *affiliate);
void upstream_free_all(struct affiliate *affiliate);

#endif
