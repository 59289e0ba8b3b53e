/* What the parts of iwf-affiliate share. */
#ifndef IWF_AFFILIATE_H
#define IWF_AFFILIATE_H

#include "stage/stage.h"
#include "store/store.h"

struct affiliate {
	struct stage stage;
	struct store *store; /* NULL: none */

	struct dict groups;    /* struct roster */
	struct dict by_user;   /* a struct dict of the user's struct member, by group */
	struct dict upstreams; /* the affiliations that we hold, or want, at the MCPTT server */
	struct dict awaited;   /* those of them that have a request outstanding */
	bool link_down;
};

/* A group with somebody on it. */
struct roster {
	struct party group;
	struct dict members;
	size_t radios;
};

struct member {
	struct affiliate *affiliate;
	struct roster *roster;
	struct party user;
	enum side side;
	struct timer expiry;
};

/* roster.c: who is on which group. Every change is stored, and announced to the later stages. */

struct member *roster_find(const struct affiliate *affiliate, struct party group,
			   struct party user);

/* Affiliates the request's user, or renews the affiliation. */
void roster_add(struct affiliate *affiliate, const struct event *request, bool implicit);

/* With a reason, the member did not ask for this, and its side is told. */
void roster_remove(struct member *member, const char *reason);

/* As above, and then brings the MCPTT server up to date. */
void roster_drop(struct member *member, const char *reason);

void roster_restore(struct affiliate *affiliate);
void roster_free_all(struct affiliate *affiliate);

/* upstream.c: affiliation at the MCPTT server, for the groups that it owns (TR 23.782 6.10). */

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

/* table.c: the stored affiliations */

extern const struct store_schema affiliation_schema;

struct stored_affiliation {
	struct party group;
	struct party user;
	enum side side;
	usec_t since;
	usec_t expires_at; /* or USEC_NEVER */
};

void table_put(struct store *store, const struct stored_affiliation *row);
void table_delete(struct store *store, struct party group, struct party user);

/* Lends each row in turn, oldest first. */
void table_read(struct store *store, void (*take)(void *, const struct stored_affiliation *),
		void *context);

/* The commands */

int run_filter(struct invocation *invocation);

extern const struct cli_option list_options[];
int run_list(struct invocation *invocation);

extern const struct cli_option request_options[];
int run_add(struct invocation *invocation);
int run_remove(struct invocation *invocation);

#endif
