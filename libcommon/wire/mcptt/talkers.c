/*
 * Servers differ: some give no SSRC, and some give the talker's but send all voice under their own.
 * So the announced SSRC decides where it fits, then the one that a talker has been heard with, and
 * a stream that is new goes to a talker who has not been heard yet.
 */
#include "wire/mcptt/talkers.h"

#include "base/text.h"

static const struct leg_talker nobody = { NULL, NO_SSRC, NO_SSRC };

static void move(struct leg_talker *to, struct leg_talker *from)
{
	free(to->name);
	*to = *from;
	*from = nobody;
}

void talkers_reset(struct talkers *talkers)
{
	free(talkers->ordinary.name);
	free(talkers->overriding.name);
	free(talkers->former.name);
	*talkers = (struct talkers){ nobody, nobody, nobody, false };
}

void talkers_end_override(struct talkers *talkers)
{
	if (talkers->is_dual)
		move(&talkers->former, &talkers->overriding);
	talkers->is_dual = false;
}

const struct leg_talker *talkers_find(const struct talkers *talkers, const char *name)
{
	if (streq(name, talkers->overriding.name))
		return &talkers->overriding;
	return streq(name, talkers->ordinary.name) ? &talkers->ordinary : NULL;
}

void talkers_begin(struct talkers *talkers, const char *name, int64_t ssrc, bool dual)
{
	const struct leg_talker *known = talkers_find(talkers, name);
	struct leg_talker *talker = &talkers->ordinary;

	if (!dual && known == &talkers->overriding) {
		/* The first talker has ended, and the second goes on as the only one. */
		move(&talkers->former, &talkers->ordinary);
		move(&talkers->ordinary, &talkers->overriding);
		talkers->is_dual = false;
	} else if (!dual) {
		talkers_end_override(talkers);
	} else if (known != &talkers->ordinary) {
		talker = &talkers->overriding;
		talkers->is_dual = true;
	}
	if (!known && talker->name)
		move(&talkers->former, talker);
	if (!known)
		replace_string(&talker->name, name);
	if (ssrc != NO_SSRC)
		talker->announced = ssrc;
}

static struct leg_talker *owner_of(struct talkers *talkers, uint32_t ssrc)
{
	struct leg_talker *first = &talkers->ordinary, *second = &talkers->overriding;
	struct leg_talker *former = &talkers->former;

	if (second->announced == ssrc)
		return second;
	if (first->announced == ssrc || first->heard == ssrc)
		return first;
	if (second->heard == ssrc)
		return second;

	/* Only where the server is seen to give each talker an SSRC of his own. */
	if ((former->announced == ssrc && first->announced != NO_SSRC) ||
	    (former->heard == ssrc && first->heard != NO_SSRC &&
	     (!talkers->is_dual || second->heard != NO_SSRC)))
		return former;

	bool first_is_unheard = first->name && first->heard == NO_SSRC;

	if (talkers->is_dual && second->heard == NO_SSRC &&
	    (second->announced == NO_SSRC || !first_is_unheard))
		return second;
	return first->heard == NO_SSRC ? first : NULL;
}

const struct leg_talker *talkers_hear(struct talkers *talkers, uint32_t ssrc)
{
	struct leg_talker *talker = owner_of(talkers, ssrc);

	if (talker)
		talker->heard = ssrc;
	return talker;
}
