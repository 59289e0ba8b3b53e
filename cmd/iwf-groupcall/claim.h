/*
 * A claim is one user's emergency, imminent peril or alert on one group (TR 23.782 5.9). It is
 * standing state: it is stored, and stays on its group through calls and patches, which only show
 * it. A claim that has ended is kept until everyone who knew of it has been told.
 */
#ifndef IWF_GROUPCALL_CLAIM_H
#define IWF_GROUPCALL_CLAIM_H

#include "settings.h"

enum claim_kind {
	CLAIM_EMERGENCY, /* or peril */
	CLAIM_ALERT,
};

/* The group is in emergency in the first three, and the user in RAISED and OVERRULED. */
enum claim_state {
	CLAIM_RAISED,
	CLAIM_WITHDRAWING, /* its user has cancelled it, and the server has yet to agree */
	CLAIM_LEFT,	   /* its user has cancelled it, but may not end the group's */
	CLAIM_OVERRULED,   /* somebody else has ended the group's */
	CLAIM_ENDED,
};

struct claim {
	struct group *group;
	char *key;
	enum claim_kind kind;
	enum claim_state state;
	enum level level;
	struct party user; /* unknown for a radio that has not said who it is */
	enum side side;
	json_t *location;  /* or NULL */
	uint64_t since;	   /* the revision at which it began to stand */
	uint64_t revision; /* a new one whenever there is news for those who know of it */

	/* Its latest change */
	char *source; /* the key of the peer that made it, and so needs no telling; or NULL */
	struct party by;
	bool timed_out;

	/* How far that has got. notice.c keeps these. */
	struct queue owed;     /* requests that wait for the verdict */
	struct event *verdict; /* the best answer of those who decide, until it is acted on */
	bool urged;	       /* those who decide are to be asked again now */
	bool confirmed;	       /* one of them has it */
	size_t unanswered;     /* how many are being asked */
	size_t unfinished;     /* or will be again */
	size_t notices;	       /* all that refer to it */

	bool in_doubt; /* any peer may know of it, whether or not we told it */
	bool lapses;   /* it ends when `held` has run out, unless it is raised again */
	bool told;     /* it no longer stands, and everyone knows */
	struct timer held;
};

/* Each claim on the group, and on its constituents. The body may free that claim. */
#define claims_foreach(claim, group)                                                               \
	for (size_t claim##_part = 0; group_part(group, claim##_part); claim##_part++)             \
		dict_foreach (claim, &group_part(group, claim##_part)->claims)

static inline bool claim_stands(const struct claim *claim)
{
	return claim->state <= CLAIM_LEFT;
}

static inline bool is_standing_emergency(const struct claim *claim)
{
	return claim->kind == CLAIM_EMERGENCY && claim_stands(claim);
}

bool group_has_claims(const struct group *group);

/* The highest of what stands on the group and its constituents. */
enum level group_level(const struct group *group);

/* The oldest claim at that level, whose user is the initiator; or NULL. */
const struct claim *group_first_claim(const struct group *group);

/* Sets `level` and `initiator`; for later stages also `in_emergency` and `in_peril`. */
void claims_describe(const struct group *group, struct event *event);

/* Sets `location`, and `constituent` if it is being shown on another group than its own. */
void claim_describe(const struct claim *claim, const struct group *shown_on, struct event *event);

bool claim_came_from_server(const struct claim *claim);

/* Whether an MCPTT server has the last word on it, as the home of its group or its patch. */
bool claim_is_for_server(const struct claim *claim);

/* Whether it is the claim of this user; or with no user, of whoever is unnamed at `source`. */
bool claim_is_of(const struct claim *claim, struct party user, const char *source);

/* That claim on the group, or else on one of its constituents; or NULL. */
struct claim *claim_find(const struct group *group, enum claim_kind kind, struct party user,
			 const char *source);

/* That claim on this very group. A new one does not stand yet. */
struct claim *claim_get(struct group *group, enum claim_kind kind, struct party user,
			enum side side, const char *source);

/* Makes it stand, at the location of `cause` if that has one. Returns whether there was news. */
bool claim_raise(struct claim *claim, enum level level, const struct event *cause,
		 const char *source);

/* To any state but CLAIM_RAISED. */
void claim_lower(struct claim *claim, enum claim_state state, struct party by, const char *source);

/* Keeps it for as long as a request may be repeated, although it has ended. */
void claim_hold(struct claim *claim);

/* Whether those who decide are being asked, and none has said yes. */
static inline bool claim_awaits_verdict(const struct claim *claim)
{
	return claim->unanswered && !(claim->verdict && event_result(claim->verdict) == RESULT_OK);
}

/* Has it end after as long, unless it is raised again meanwhile. */
void claim_let_lapse(struct claim *claim, struct party by);

/* Keeps a request until claim_answer(). */
void claim_owe(struct claim *claim, const struct event *request);
void claim_answer(struct claim *claim, enum result result);

/* Answers an emergency.request or alert.request at once. `verdict` may be NULL. */
void claims_respond(const struct group *group, const struct event *request, enum result result,
		    const struct event *verdict);

/* Forgets it if it has ended, and nothing needs it any more. */
void claim_retire(struct claim *claim);

/* Raises the like of it on another group. */
void claim_copy(const struct claim *claim, struct group *to);

/* Its temporary group is going. No notice may refer to it. */
void claim_move(struct claim *claim, struct group *to);

void claim_restore(struct groupcall *groupcall, const struct event *record);

/* Leaves them in the store. */
void claims_free(struct group *group);

#endif
