/* The state of the iwf-privatecall stage. */
#ifndef IWF_PRIVATECALL_H
#define IWF_PRIVATECALL_H

#include "stage/pending.h"

struct privatecall {
	struct stage stage;
	struct dict calls; /* by the radio: it can be in one at a time */
	struct pending_set pending;
	uint64_t calls_started;
	struct dict systems_down; /* a set of names */
	bool mcptt_down;
};

/* What emergency.c keeps for one end of a call. */
struct end {
	struct call *call;
	enum side side;
	enum level level;      /* its own emergency */
	struct event *raising; /* the request that last raised that */
	struct event *request; /* its request that is not answered yet */

	enum level knows[2]; /* each end's level, as far as this one has been told */
	bool is_unsure;	     /* the last notice to it is unconfirmed */
	bool has_refused;    /* and is not to be repeated */
	bool downgrades;     /* it treats the call as a normal one */
	enum level noticed;  /* the level in that notice */
	int answers_owed;
	usec_t back_off;
	struct timer timer; /* for its answer, or the next try */
};

/* What burst.c keeps. */
struct waiting_burst {
	struct queue held;  /* what the caller has sent before the answer */
	struct timer timer; /* until that is let go */
	usec_t began;
	bool has_voice;
	bool is_released; /* the last thing that the caller sent was a release */
	bool is_granted;  /* by the server */
	usec_t until;	  /* the last frame of `side` may wait in iwf-floor until then */
	enum side side;
};

struct call {
	struct privatecall *privatecall;
	struct event *request; /* as it arrived */
	struct event *onward;  /* as it was sent on */
	char *session;	       /* NULL until it is answered */
	bool is_participating; /* the MCPTT server keeps the floor */
	struct timer timer;    /* for the answer, then for silence, then for a last burst */
	usec_t active_at;

	/* The radio's system, before the next reload */
	bool is_described;
	enum codec codec;
	struct private_config config;

	/* An end that has gone while its burst still waits, and why */
	enum side gone;
	const char *reason;

	struct end ends[2];
	enum side initiator; /* of the emergency, while there is one */
	struct waiting_burst burst;
};

#endif
