#include "leg.h"

#include "call.h"
#include "conference.h"

static struct party leg_group(const struct leg *leg)
{
	return leg->side == SIDE_LMR ? leg->party : leg->call->group->id;
}

static struct event *leg_news(const struct leg *leg, const char *state)
{
	struct event *event = call_news(leg->call, leg_group(leg), state);

	event_set_side(event, "side", leg->side);
	if (leg->side == SIDE_MCPTT)
		event_set_party(event, ROLE_USER, leg->party);
	return event;
}

static void answer_owed(struct leg *leg, enum result result, int warning,
			const struct event *verdict)
{
	struct stage *stage = leg->call->group->stage;

	for (struct event *request; (request = queue_pop(&leg->owed)); event_free(request)) {
		if (verdict)
			stage_send(stage_relayed_response(stage, request, result, verdict));
		else
			call_respond(stage, leg->call, request, result, warning);
	}
}

void leg_free(struct leg *leg)
{
	struct call *call = leg->call;

	while (leg->owed.count)
		event_free(queue_pop(&leg->owed));
	timer_stop(&leg->timer);
	dict_remove(&call->legs[leg->side], leg_key(leg->side, leg->party));
	call->group->groupcall->legs -= leg->side == SIDE_MCPTT;
	party_free(&leg->party);
	party_free(&leg->released_by);
	free(leg);
}

void leg_drop(struct leg *leg, enum result result, const struct event *verdict)
{
	struct call *call = leg->call;
	bool was_joined = leg->state == LEG_JOINED;

	answer_owed(leg, result, 0, verdict);
	if (!call->ended) {
		struct event *left = leg_news(leg, "left");

		event_set_str(left, "reason", was_joined ? NULL : result_name(result));
		stage_send(left);
	}
	if (leg->side == SIDE_MCPTT)
		conference_unsubscribe(call, leg->party);
	leg_free(leg);
	group_touch(call->group);
	if (was_joined)
		conference_notify(call);
}

static void send_release(const struct leg *leg, const char *reason)
{
	struct event *release =
		stage_event(leg->call->group->stage, "call.release", leg->side, leg_group(leg));

	if (leg->side == SIDE_MCPTT)
		event_set_party(release, leg->call->role->controls ? ROLE_TARGET : ROLE_USER,
				leg->party);
	event_set_str(release, "reason", reason);
	stage_send(release);
}

void leg_release(struct leg *leg, const char *reason)
{
	if (leg->state != LEG_ASKING && !leg->leaving)
		send_release(leg, reason);
	leg_drop(leg, RESULT_UNAVAILABLE, NULL);
}

void leg_withdraw(struct leg *leg)
{
	if (leg->state == LEG_INVITED)
		answer_owed(leg, RESULT_CANCELLED, 0, NULL);
	leg_release(leg, "released");
}

static void leg_timed_out(void *owner)
{
	struct leg *leg = owner;

	if (leg->state == LEG_INVITED)
		send_release(leg, result_name(RESULT_TIMEOUT));
	leg->call->role->refused(leg, RESULT_TIMEOUT, NULL);
}

struct leg *leg_get(struct call *call, enum side side, struct party party)
{
	struct stage *stage = call->group->stage;
	struct leg *leg = leg_find(call, side, party);

	if (leg)
		return leg;
	leg = xalloc(sizeof(*leg));
	*leg = (struct leg){
		.call = call,
		.side = side,
		.party = party_copy(party),
		.state = LEG_ASKING,
		.priority = -1,
	};
	codec_list_add(&leg->codecs, side == SIDE_MCPTT
					     ? CODEC_AMR_WB
					     : site_system(stage->site, party, ID_GROUP)->codec);
	timer_init(&leg->timer, &stage->clock, leg_timed_out, leg);
	dict_put(&call->legs[side], leg_key(side, party), leg);
	call->group->groupcall->legs += side == SIDE_MCPTT;
	return leg;
}

/* Encrypted speech can reach only those who take the radios' own codec (TR 23.782 5.7.1). */
static void offer_codecs(const struct call *call, struct party user, struct event *invitation)
{
	const struct group *group = call->group;
	struct group_config config = group_config(group);
	struct party talkgroup = { .lmr = or_else(group_talkgroup_near(group, user.lmr),
						  group->id.lmr) };
	bool has_crypto =
		call->crypto_codec != CODEC_NONE && config.encryption != ENCRYPTION_FORBIDDEN;
	bool encrypted = config.encryption == ENCRYPTION_REQUIRED || (has_crypto && call->e2ee);
	enum codec codec = has_crypto ? call->crypto_codec
				      : site_system(group->stage->site, talkgroup, ID_GROUP)->codec;

	if (encrypted || has_crypto || config.offer_lmr_codec)
		event_append(invitation, "codecs", codec_names[codec]);
	if (!encrypted)
		event_append(invitation, "codecs", codec_names[CODEC_AMR_WB]);
	event_set_flag(invitation, "e2ee", encrypted);
}

void leg_carry(struct leg *leg, const struct claim *claim, struct event *invitation)
{
	const struct call *call = leg->call;

	leg->carries = claim ? claim->revision : 0;
	event_set_level(invitation, claim ? claim->level : LEVEL_NONE);
	event_set_str(invitation, "initiator",
		      claim		? claim->user.uri
		      : call->broadcast ? call->caller.uri
					: NULL);
	claim_describe(claim, call->group, invitation);
}

/* Of the floor request that came with an MCPTT user's call, if one did. */
static int press_priority(const struct call *call, struct party user)
{
	const struct leg *own = leg_find(call, SIDE_MCPTT, user);

	return own && own->implicit_floor
		       ? MIN(own->priority, site_user(call->group->stage->site, user)->max_priority)
		       : 0;
}

struct event *leg_invitation(struct leg *leg, struct party user)
{
	const struct call *call = leg->call;
	struct stage *stage = call->group->stage;
	struct group_config config = group_config(call->group);
	int priority = MAX(config.priority, leg->side == SIDE_LMR ? press_priority(call, user) : 0);
	struct event *request = stage_event(stage, "call.request", leg->side, leg_group(leg));

	/* MCPTT wants a caller even when the radio gave no identity. */
	event_set_party(request, ROLE_USER,
			party_known(user) || leg->side == SIDE_LMR ? user : site_self(stage->site));
	if (leg->side == SIDE_MCPTT && call->role->controls)
		event_set_party(request, ROLE_TARGET, leg->party);
	call_describe(call, request);
	leg_carry(leg, group_first_claim(call->group), request);
	if (priority > 0)
		event_set_int(request, "priority", priority);
	if (config.security > 0)
		event_set_int(request, "security", config.security);
	if (leg->side == SIDE_MCPTT)
		offer_codecs(call, user, request);
	else
		event_set_flag(request, "e2ee", call->e2ee);
	return request;
}

void leg_invite(struct leg *leg, struct event *invitation)
{
	stage_send(invitation);
	leg->state = LEG_INVITED;
	leg->leaving = false;
	timer_start(&leg->timer, ANSWER_TIMEOUT);
	stage_send(leg_news(leg, "invited"));
}

void leg_take_offer(struct leg *leg, const struct event *event)
{
	struct codec_list offered = codec_list_from_event(event, CODEC_NONE);

	if (offered.count)
		leg->codecs = offered;
	if (event_is(event, "call.request")) {
		leg->carries = 0; /* if it crosses our invitation, that may never count */
		leg->implicit_floor = event_bool(event, "implicit_floor", false);
		leg->priority = (int)event_int(event, "priority", -1);
	}
}

void leg_owe(struct leg *leg, const struct event *request)
{
	queue_push(&leg->owed, event_clone(request));
	if (leg->state == LEG_ASKING && !timer_running(&leg->timer))
		timer_start(&leg->timer, ANSWER_TIMEOUT);
}

/* `cause` names the radio, when that is who brings an LMR leg in. */
static void join(struct leg *leg, int warning, const struct event *cause)
{
	struct event *joined = leg_news(leg, "joined");
	bool was_joined = leg->state == LEG_JOINED;

	leg->state = LEG_JOINED;
	timer_stop(&leg->timer);
	answer_owed(leg, RESULT_OK, warning, NULL);

	if (cause)
		event_set_party(joined, ROLE_USER, event_party(cause, ROLE_USER));
	codec_list_to_event(&leg->codecs, joined);
	event_set_flag(joined, "implicit_floor", leg->implicit_floor);
	if (leg->implicit_floor && leg->priority >= 0)
		event_set_int(joined, "priority", leg->priority);
	event_set_flag(joined, "pressing", cause && !event_is(cause, "call.request"));
	stage_send(joined);

	leg->implicit_floor = false;
	if (leg->carries || timer_running(&leg->call->linger))
		group_touch(leg->call->group);
	if (!was_joined)
		conference_notify(leg->call);
}

void leg_join(struct leg *leg, int warning)
{
	join(leg, warning, NULL);
}

void leg_enter(struct leg *leg, const struct event *cause)
{
	leg->came_unasked = true;
	leg->carries = 0;
	join(leg, 0, cause);
}
