/*
 * Whom an event is from, among those on our side of the arbiter who are doing something. A radio
 * may be named only some frames into its burst, lose its name in between, or never give one. Voice
 * without a name belongs to whoever transmits on the same talkgroup.
 */
#ifndef IWF_FLOOR_SENDER_H
#define IWF_FLOOR_SENDER_H

#include "burst.h"

/* In rising order of the claim to voice that has no name. */
enum activity {
	INACTIVE,
	WAITING,
	TALKING,
	OVERRIDING,
};

struct senders {
	struct dict all; /* struct sender */
	const struct clock *clock;
	uint64_t retired;
	uint64_t turn; /* counts the times that the floor has come free */
	enum activity (*activity)(const void *sender);
};

/* The first member of a participant, and of a proxy. */
struct sender {
	struct senders *senders;
	char *key;
	struct talker talker;
	struct burst *burst;
	bool released; /* the press is over, though its voice may still wait for the floor */
	bool by_voice; /* it just transmits, and made no request */
	bool unanswered;
	bool has_spoken; /* in this press */
	usec_t last_on_air;
	bool refused;	     /* its voice is no new request until the floor has come free */
	uint64_t refused_in; /* the turn */
	bool barred;	     /* nor then, until this transmission is over */
};

void sender_init(struct sender *sender, struct senders *senders, const struct talker *talker);
void sender_free(struct sender *sender);

/* The sender of that name in that place, or NULL. */
void *sender_find(struct senders *senders, const struct talker *from);

/* Whose transmission a frame or a release continues, or NULL. It may still lack `from`'s name. */
void *sender_continued(struct senders *senders, const struct talker *from, bool is_release);

/* The radio that is most likely to be transmitting where `from` is, or NULL. */
void *sender_on_air(const struct senders *senders, const struct talker *from);

/* Whether somebody of that name is active on the other side or talkgroup: then this is an echo. */
bool sender_is_elsewhere(const struct senders *senders, const struct talker *from);

/* Gives the sender `from`'s name, if it had none. Returns whether it did. */
bool sender_name(struct sender *sender, const struct talker *from);

/* A frame of its has come, or its system has announced it. */
void sender_note_on_air(struct sender *sender);

/* Drops a frame that has no floor. If it only seems to be this sender's, its talkgroup is told. */
void sender_drop_frame(const struct sender *sender, struct call *call, const struct event *frame);

/* It has been denied or revoked, and may go on transmitting. */
void sender_refuse(struct sender *sender);
void sender_forgive(struct sender *sender);

/* Whether a radio's voice counts as a request: once, and again each time the floor comes free. */
bool sender_may_ask_by_voice(const struct sender *sender);

/* The press is over, but the sender stays: a later radio's voice or name must not join it. */
void sender_release(struct sender *sender);

#endif
