/*
 * A sender is filed under its user, or while it has no name under its talkgroup. One that must make
 * way for a newer one of the same key is retired: it lives on under a key that no event has.
 */
#include "sender.h"

#include "refusal.h"
#include "talker.h"

/* Frames that are closer than this are of one transmission. */
#define SAME_TRANSMISSION MILLISECONDS(500)

static const char *key_of(const struct talker *talker)
{
	return party_known(talker->user) ? party_key(talker->user)
					 : leg_key(SIDE_LMR, talker->group);
}

static void retire(struct sender *sender)
{
	dict_remove(&sender->senders->all, sender->key);
	free(sender->key);
	sender->key = xasprintf("#%" PRIu64, ++sender->senders->retired);
	dict_put(&sender->senders->all, sender->key, sender);
}

static void file(struct sender *sender)
{
	struct dict *all = &sender->senders->all;
	struct sender *older = dict_get(all, key_of(&sender->talker));

	if (older)
		retire(older);
	replace_string(&sender->key, key_of(&sender->talker));
	dict_put(all, sender->key, sender);
}

void sender_init(struct sender *sender, struct senders *senders, const struct talker *talker)
{
	sender->senders = senders;
	talker_set(&sender->talker, talker);
	file(sender);
}

void sender_free(struct sender *sender)
{
	burst_end(&sender->burst);
	dict_remove(&sender->senders->all, sender->key);
	talker_free(&sender->talker);
	free(sender->key);
}

static enum activity activity_of(const struct sender *sender)
{
	return sender && !sender->released ? sender->senders->activity(sender) : INACTIVE;
}

void *sender_find(struct senders *senders, const struct talker *from)
{
	struct sender *sender = dict_get(&senders->all, key_of(from));

	return sender && talker_same_place(&sender->talker, from) ? sender : NULL;
}

/* A radio that has been told to wait, and has kept quiet, is not taken to have begun to talk. */
static struct sender *likeliest(const struct senders *senders, const struct talker *from,
				bool even_if_quiet)
{
	struct sender *sender, *best = NULL;

	dict_foreach (sender, &senders->all) {
		bool is_quiet = activity_of(sender) == WAITING && !sender->has_spoken &&
				!sender->unanswered;

		if (talker_same_place(&sender->talker, from) && (even_if_quiet || !is_quiet) &&
		    activity_of(sender) > activity_of(best))
			best = sender;
	}
	return best;
}

void *sender_on_air(const struct senders *senders, const struct talker *from)
{
	return likeliest(senders, from, false);
}

static bool is_refused_on_air(const struct sender *sender)
{
	return sender->has_spoken && (sender->refused || sender->barred) &&
	       sender->senders->clock->now - sender->last_on_air < SAME_TRANSMISSION;
}

/* A radio that was refused does not get the floor by leaving out its name. */
static struct sender *refused_on_air(const struct senders *senders, const struct talker *from)
{
	struct sender *sender;

	dict_foreach (sender, &senders->all)
		if (is_refused_on_air(sender) && talker_same_place(&sender->talker, from))
			break;
	return sender;
}

void *sender_continued(struct senders *senders, const struct talker *from, bool is_release)
{
	struct sender *own = sender_find(senders, from), *other;

	if (from->side != SIDE_LMR || activity_of(own) != INACTIVE ||
	    (own && !party_known(from->user) && is_refused_on_air(own)))
		return own;
	if (!party_known(from->user)) {
		other = likeliest(senders, from, is_release);
		other = other ? other : refused_on_air(senders, from);
		return other ? other : own;
	}

	/* One that was refused in this turn is not the radio that has been talking with no name. */
	if (own && own->refused && own->refused_in == senders->turn)
		return own;
	other = dict_get(&senders->all, leg_key(SIDE_LMR, from->group));
	return !own || activity_of(other) != INACTIVE ? other : own;
}

bool sender_is_elsewhere(const struct senders *senders, const struct talker *from)
{
	const struct sender *namesake = dict_get(&senders->all, key_of(from));

	return activity_of(namesake) != INACTIVE && !talker_same_place(&namesake->talker, from);
}

bool sender_name(struct sender *sender, const struct talker *from)
{
	if (party_known(sender->talker.user) || !party_known(from->user))
		return false;
	dict_remove(&sender->senders->all, sender->key);
	party_replace(&sender->talker.user, from->user);
	file(sender);

	/* It may well be granted under its name, or at least be denied so that it knows. */
	sender->refused = false;
	return true;
}

void sender_note_on_air(struct sender *sender)
{
	sender->has_spoken = true;
	sender->last_on_air = sender->senders->clock->now;
}

void sender_drop_frame(const struct sender *sender, struct call *call, const struct event *frame)
{
	if (party_same(event_party(frame, ROLE_USER), sender->talker.user))
		frame_drop(call->stage, frame, "no_floor");
	else
		refuse(call->floor, frame, RESULT_REFUSED);
}

void sender_refuse(struct sender *sender)
{
	sender->refused = !sender->released;
	sender->refused_in = sender->senders->turn;
}

void sender_forgive(struct sender *sender)
{
	sender->refused = sender->barred = false;
}

bool sender_may_ask_by_voice(const struct sender *sender)
{
	return !sender->barred && (!sender->refused || !sender->has_spoken ||
				   sender->refused_in != sender->senders->turn);
}

void sender_release(struct sender *sender)
{
	sender->released = true;
	sender->has_spoken = false;
	sender_forgive(sender);
	if (!party_known(sender->talker.user) && burst_waiting(sender->burst))
		retire(sender);
}
