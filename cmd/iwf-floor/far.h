/* The talkers on the arbiter's side, and what this side is told of who talks. */
#ifndef IWF_FLOOR_FAR_H
#define IWF_FLOOR_FAR_H

#include "relay.h"

struct far_talker {
	struct relay *relay;
	bool taken; /* false: its voice, if any, waits for a Floor Taken */
	struct talker talker;
	struct burst *burst;
	usec_t last_heard;
	struct timer t103;
};

struct far_talker *far_new(struct relay *relay);
void far_free(struct far_talker *far);

/* Its turn is over. Announces nothing. */
void far_end(struct far_talker *far);

/* The arbiter's Floor Taken about one of its own, its Floor Idle, and its voice. */
void far_take_taken(struct relay *relay, const struct event *taken);
void far_take_idle(struct relay *relay, const struct event *idle);
void far_take_frame(struct relay *relay, const struct event *frame);

/* Whether the user is one of this side's. */
bool is_local(const struct relay *relay, struct party user);

/* Voice has just passed on this leg, so for now its reports count and the other legs' do not. */
void follow_leg(struct relay *relay, const struct leg *leg);

/* Tells this side who has the floor now, if that has changed. */
void announce_relayed(struct relay *relay);

#endif
