/* The filters: an event must pass each that is given. */
#ifndef IWF_PCAPDECODE_SELECTION_H
#define IWF_PCAPDECODE_SELECTION_H

#include "site/site.h"

struct moment {
	usec_t time;
	bool is_relative; /* to the first packet */
};

struct selection {
	struct dict names[ID_KINDS]; /* every name of the user and of the group */
	const char *call;
	struct moment since, until;
};

void selection_init(struct selection *selection);
void selection_free(struct selection *selection);

/* The site's entries add the party's other name. */
int selection_add_name(struct selection *selection, enum id_kind kind, const char *name,
		       const struct site *site, struct diag *diag);

/* Reads +SECONDS from the first packet, Unix time, or a date and time in UTC. */
int moment_parse(struct moment *moment, const char *text, struct diag *diag);

/* Only the first call counts. */
void selection_set_origin(struct selection *selection, usec_t time);

bool selection_takes(const struct selection *selection, const struct event *event, usec_t time);

/* Reads "2026-01-31 12:00:00.25" and its like. Returns what follows, or NULL. */
const char *date_parse(const char *text, usec_t *time);

#endif
