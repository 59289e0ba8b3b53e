/*
 * Whose voice each RTP stream of a leg is. RTP names nobody: floor control gives a talker's SSRC,
 * and in dual floor (TS 24.380 6.3.6) there are two talkers at once.
 */
#ifndef IWF_WIRE_MCPTT_TALKERS_H
#define IWF_WIRE_MCPTT_TALKERS_H

#include "base/base.h"

#define NO_SSRC (-1)

struct leg_talker {
	char *name;	   /* NULL: not told */
	int64_t announced; /* the SSRC that floor control gave */
	int64_t heard;	   /* the SSRC that the voice has had */
};

struct talkers {
	struct leg_talker ordinary;
	struct leg_talker overriding; /* while `is_dual` */
	struct leg_talker former;     /* who has just ended, and may have packets on the way */
	bool is_dual;
};

/* The floor is idle. On zeroed memory this makes a new one; it also frees all that is held. */
void talkers_reset(struct talkers *talkers);

/* For a Floor Taken or Floor Granted, with its bit G. */
void talkers_begin(struct talkers *talkers, const char *name, int64_t ssrc, bool dual);

/* For a Floor Idle with bit G. */
void talkers_end_override(struct talkers *talkers);

/* The ordinary or the overriding talker of this name, or NULL. */
const struct leg_talker *talkers_find(const struct talkers *talkers, const char *name);

/* Whose packet this is, which is remembered. NULL if each talker is known by another SSRC. */
const struct leg_talker *talkers_hear(struct talkers *talkers, uint32_t ssrc);

#endif
