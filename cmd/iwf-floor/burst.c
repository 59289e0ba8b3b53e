/*
 * Frames are numbered from the start of the burst. Each side has the number of the next frame that
 * it is to get, and each leg that is not up has a backlog: the number of the first that it missed.
 * A frame is held until neither needs it, or it expires. A leg that is up never has a backlog.
 * settle() does whatever the state calls for, and every change ends in it.
 */
#include "burst.h"

#include "announce.h"
#include "talker.h"

#define MAX_HELD 1000 /* frames, however little time they span */

struct held_frame {
	struct event *event;
	usec_t arrived;
	bool heard;
};

struct backlog {
	struct leg *leg;
	size_t from;
};

struct audience {
	enum permission permission;
	size_t next;
	struct dict backlogs; /* by leg_key(); the longest first */
};

struct burst {
	struct call *call;
	struct talker talker;
	char *via;
	struct audience audiences[2];
	struct queue held; /* the latest frames */
	size_t frames;
	size_t dropped;
	usec_t began;
	struct timer expiry;
	bool accepted, ended, summarized;
	unsigned told; /* a bit for each kind of loss that the talker knows of */
};

static size_t oldest_held(const struct burst *burst)
{
	return burst->frames - burst->held.count;
}

static struct held_frame *frame_at(const struct burst *burst, size_t number)
{
	return queue_at(&burst->held, number - oldest_held(burst));
}

static const char *key_of(const struct leg *leg)
{
	return leg_key(leg->side, leg->party);
}

static bool is_up(const struct leg *leg)
{
	return leg->joined || leg->overdue;
}

static bool is_listener(const struct burst *burst, const struct leg *leg)
{
	if (leg->side == SIDE_MCPTT && burst->via)
		return streq(key_of(leg), burst->via);
	return !leg_carries(burst->call, leg, &burst->talker) && !leg_is_obsolete(burst->call, leg);
}

/* Output */

void frame_drop(const struct stage *stage, const struct event *frame, const char *reason)
{
	struct event *copy = event_clone(frame);

	event_set_time(copy, "t", stage->clock.now);
	event_set_str(copy, "dropped", reason);
	stage_send(copy);
}

/* The frame as it goes to this leg, or to the MCPTT side as a whole. The caller sends it. */
static struct event *address(const struct burst *burst, size_t number, const struct leg *leg)
{
	static const char *const of_the_way_in[] = { "net",	"src_node", "dst_node", "system",
						     "targets", "backlog",  "last" };
	const struct call *call = burst->call;
	const struct talker *talker = &burst->talker;
	struct held_frame *held = frame_at(burst, number);
	struct event *frame = event_clone(held->event);
	char name[LMR_TEXT_SIZE];
	struct party origin = call_renumbered(call, talker->group, name);
	bool to_lmr = leg->side == SIDE_LMR;
	bool is_shared = !to_lmr && burst->via && !streq(burst->via, party_key(talker->user));

	held->heard = true;
	for (size_t i = 0; i < ARRAY_SIZE(of_the_way_in); i++)
		event_remove(frame, of_the_way_in[i]);
	event_set_time(frame, "t", call->stage->clock.now);
	event_set_side(frame, "src", SIDE_IWF);
	event_set_side(frame, "dst", leg->side);
	event_set_party(frame, ROLE_GROUP, to_lmr ? leg->party : origin);
	event_set_party(frame, ROLE_USER, talker->user);
	event_set_party(frame, ROLE_TARGET, call->ends[leg->side]);
	event_set_side(frame, "side", talker->side);
	event_set_str(frame, "talker_group",
		      to_lmr && talker->side == SIDE_LMR ? origin.lmr : NULL);
	event_set_str(frame, "leg", is_shared ? burst->via : NULL);
	event_set_flag(frame, "dual", !burst->ended && is_announced_as_overrider(call, talker));
	return frame;
}

/*
 * Once for each side, which is SIDE_NONE for both. Takes over `targets`, who are those that miss
 * the voice; NULL for all there. `partial` says that somebody hears the talker, or may yet.
 */
static void tell_talker(struct burst *burst, const char *reason, enum side side, json_t *targets,
			bool partial)
{
	unsigned kind = 1U << (2 * (side - SIDE_NONE) + partial);

	if (burst->told & kind) {
		json_decref(targets);
		return;
	}

	struct event *refused = talker_message(burst->call, "media.refused", &burst->talker);

	burst->told |= kind;
	event_set_str(refused, "reason", reason);
	if (side != SIDE_NONE)
		event_set_side(refused, "side", side);
	event_set_json(refused, "targets", targets);
	event_set_flag(refused, "partial", partial);
	stage_send(refused);
}

/* Those whose backlog reaches back to this frame will not get it. */
static void tell_of_backlogs(struct burst *burst, size_t number, const char *reason)
{
	const struct backlog *backlog;

	for (enum side side = SIDE_MCPTT; side <= SIDE_LMR; side++) {
		json_t *targets = json_array();

		dict_foreach (backlog, &burst->audiences[side].backlogs)
			if (backlog->from <= number)
				json_array_append_new(targets, json_string(key_of(backlog->leg)));
		if (json_array_size(targets))
			tell_talker(burst, reason, side, json_incref(targets), true);
		json_decref(targets);
	}
}

/* It goes as soon as it can be true, since later stages take it as the end of the talk. */
static void summarize(struct burst *burst)
{
	const struct call *call = burst->call;
	const struct held_frame *last = queue_at(&burst->held, burst->held.count - 1);

	if (!burst->ended || !burst->accepted || burst->summarized || (last && !last->heard))
		return;

	struct event *summary = stage_event(call->stage, "media.burst", SIDE_IWF, call->group);

	burst->summarized = true;
	event_set_party(summary, ROLE_USER, burst->talker.user);
	event_set_str(summary, "session", call->private ? call->key : NULL);
	event_set_side(summary, "side", burst->talker.side);
	event_set_time(summary, "began", burst->began);
	event_set_int(summary, "frames", (int64_t)burst->frames);
	event_set_int(summary, "frames_dropped", (int64_t)burst->dropped);
	stage_send(summary);
}

/* Delivery as the frames come */

static void owe(struct audience *audience, struct leg *leg)
{
	if (dict_get(&audience->backlogs, key_of(leg)))
		return;

	struct backlog *backlog = xalloc(sizeof(*backlog));

	*backlog = (struct backlog){ leg, audience->next };
	dict_put(&audience->backlogs, key_of(leg), backlog);
}

/* Takes over `targets`. */
static void send_new_frames(struct burst *burst, const struct leg *leg, json_t *targets)
{
	for (size_t number = burst->audiences[leg->side].next; number < burst->frames; number++) {
		struct event *frame = address(burst, number, leg);

		event_set_json(frame, "targets", json_incref(targets));
		stage_send(frame);
	}
	json_decref(targets);
}

/* While some are only invited, the others are named: an answer may be on its way to us. */
static json_t *present_members(const struct burst *burst)
{
	json_t *names = burst->audiences[SIDE_MCPTT].backlogs.count ? json_array() : NULL;
	const struct leg *leg;

	if (names)
		dict_foreach (leg, &burst->call->legs[SIDE_MCPTT])
			if (is_up(leg) && is_listener(burst, leg))
				json_array_append_new(names, json_string(key_of(leg)));
	return names;
}

/* Each talkgroup gets a frame of its own, and the MCPTT side one for all. */
static void deliver(struct burst *burst, enum side side)
{
	struct audience *audience = &burst->audiences[side];
	struct leg *leg, *member = NULL;

	if (audience->permission == AWAITED || audience->next == burst->frames)
		return;
	if (audience->permission == REFUSED) {
		if (!burst->ended)
			tell_talker(burst, "no_floor", side, NULL, true);
		audience->next = burst->frames;
		return;
	}
	dict_foreach (leg, &burst->call->legs[side]) {
		if (!is_listener(burst, leg))
			continue;
		if (!is_up(leg))
			owe(audience, leg);
		else if (side == SIDE_LMR)
			send_new_frames(burst, leg, NULL);
		else
			member = leg;
	}
	if (member)
		send_new_frames(burst, member, present_members(burst));
	audience->next = burst->frames;
}

/* Holding and expiry */

static size_t first_needed(const struct audience *audience)
{
	const struct dict_entry *longest = audience->backlogs.first;

	return longest ? ((const struct backlog *)longest->value)->from : audience->next;
}

static bool has_floor(const struct burst *burst)
{
	return burst->audiences[SIDE_MCPTT].permission == GIVEN &&
	       burst->audiences[SIDE_LMR].permission == GIVEN;
}

/* Returns whether anybody has heard it. */
static bool drop_oldest(struct burst *burst, const char *reason)
{
	struct held_frame *frame = queue_pop(&burst->held);
	bool heard = frame->heard;

	if (!heard) {
		frame_drop(burst->call->stage, frame->event,
			   or_else(reason, has_floor(burst) ? "no_listener" : "no_floor"));
		burst->dropped++;
	}
	event_free(frame->event);
	free(frame);
	for (enum side side = SIDE_MCPTT; side <= SIDE_LMR; side++)
		burst->audiences[side].next = MAX(burst->audiences[side].next, oldest_held(burst));
	return heard;
}

/* An emergency waits until somebody has heard it; but a talkgroup need not answer to hear. */
static usec_t deadline_of(const struct burst *burst, const struct held_frame *frame)
{
	usec_t wait = call_config(burst->call).voice_buffer;

	if (talker_is_emergency(&burst->talker) && !frame->heard &&
	    !burst->audiences[SIDE_LMR].backlogs.count)
		wait = MAX(wait, ANSWER_TIMEOUT);
	return frame->arrived + wait;
}

static void forget_backlogs(struct burst *burst)
{
	dict_clear(&burst->audiences[SIDE_MCPTT].backlogs, free);
	dict_clear(&burst->audiences[SIDE_LMR].backlogs, free);
}

/* Frees a burst that has ended and holds nothing. */
static void settle(struct burst *burst)
{
	struct call *call = burst->call;

	deliver(burst, SIDE_MCPTT);
	deliver(burst, SIDE_LMR);

	size_t needed = MIN(first_needed(&burst->audiences[SIDE_MCPTT]),
			    first_needed(&burst->audiences[SIDE_LMR]));

	/* A radio is heard on its own channel, and a server's talker by the server's users. */
	while (oldest_held(burst) < needed)
		if (!drop_oldest(burst, NULL) && has_floor(burst) &&
		    burst->talker.side == SIDE_MCPTT)
			tell_talker(burst, "no_listener", SIDE_LMR, NULL,
				    call->arbiter_side == SIDE_MCPTT);
	summarize(burst);
	if (burst->held.count) {
		timer_start_at(&burst->expiry, deadline_of(burst, queue_at(&burst->held, 0)));
		return;
	}
	timer_stop(&burst->expiry);
	if (!burst->ended)
		return;
	queue_remove(&call->bursts, burst);
	forget_backlogs(burst);
	talker_free(&burst->talker);
	free(burst->via);
	free(burst);
}

static void settle_all(struct call *call)
{
	for (size_t i = call->bursts.count; i-- > 0;)
		settle(queue_at(&call->bursts, i));
}

/* The LMR side is part of the call whether or not it says so: it gets the voice in the end. */
static void expire(void *owner)
{
	struct burst *burst = owner;
	const struct dict_entry *talkgroup = burst->audiences[SIDE_LMR].backlogs.first;

	if (talkgroup) {
		struct leg *leg = ((struct backlog *)talkgroup->value)->leg;

		leg->overdue = true;
		bursts_catch_up(burst->call, leg);
		return;
	}
	tell_of_backlogs(burst, oldest_held(burst), "no_listener");
	if (burst_waiting(burst) == burst->held.count)
		tell_talker(burst, "no_floor", burst->accepted ? SIDE_MCPTT : SIDE_NONE, NULL,
			    true);
	drop_oldest(burst, NULL);
	settle(burst);
}

/* The talker's doing */

static void set_reach(struct burst *burst, const struct talker *talker, struct reach reach)
{
	struct queue *bursts = &burst->call->bursts;

	talker_set(&burst->talker, talker);
	replace_string(&burst->via, reach.via ? key_of(reach.via) : NULL);
	burst->audiences[SIDE_MCPTT].permission = reach.to[SIDE_MCPTT];
	burst->audiences[SIDE_LMR].permission = reach.to[SIDE_LMR];
	if (burst->accepted || (reach.to[SIDE_MCPTT] != GIVEN && reach.to[SIDE_LMR] != GIVEN))
		return;
	burst->accepted = true;
	queue_remove(bursts, burst);
	queue_push(bursts, burst);
}

void burst_put(struct burst **slot, struct call *call, const struct talker *talker,
	       struct reach reach, const struct event *frame)
{
	struct clock *clock = &call->stage->clock;
	struct held_frame *held = xalloc(sizeof(*held));
	struct burst *burst = *slot;

	if (!burst) {
		burst = *slot = xalloc(sizeof(*burst));
		*burst = (struct burst){ .call = call, .began = clock->now };
		timer_init(&burst->expiry, clock, expire, burst);
		queue_push(&call->bursts, burst);
	}
	*held = (struct held_frame){ .event = event_clone(frame), .arrived = clock->now };
	queue_push(&burst->held, held);
	burst->frames++;
	burst_update(burst, talker, reach);
	while (burst->held.count > MAX_HELD)
		expire(burst);
}

void burst_update(struct burst *burst, const struct talker *talker, struct reach reach)
{
	if (!burst)
		return;
	set_reach(burst, talker, reach);
	settle(burst);
}

size_t burst_waiting(const struct burst *burst)
{
	if (!burst)
		return 0;
	return burst->frames -
	       MIN(burst->audiences[SIDE_MCPTT].next, burst->audiences[SIDE_LMR].next);
}

usec_t burst_deadline(const struct burst *burst)
{
	return MAX(burst->expiry.due, deadline_of(burst, frame_at(burst, burst->frames - 1)));
}

void burst_end(struct burst **slot)
{
	struct burst *burst = *slot;

	if (!burst)
		return;
	*slot = NULL;
	burst->ended = true;
	for (enum side side = SIDE_MCPTT; side <= SIDE_LMR; side++)
		if (burst->audiences[side].permission == AWAITED)
			burst->audiences[side].permission = REFUSED;
	settle(burst);
}

static void drop_all(struct burst *burst, const char *reason)
{
	forget_backlogs(burst);
	while (burst->held.count)
		drop_oldest(burst, reason);
}

void burst_cut(struct burst *burst)
{
	if (burst)
		drop_all(burst, "no_floor");
}

/* The listeners' doing */

static bool is_only_member_up(const struct call *call, const struct leg *member)
{
	const struct leg *leg;

	dict_foreach (leg, &call->legs[SIDE_MCPTT])
		if (leg != member && leg->joined)
			return false;
	return true;
}

/*
 * A burst that is over is played with a Taken and an Idle of its own. `backlog` marks frames that
 * are apart from what others hear now, and `last` the end of a burst that goes no further.
 */
static void play_backlog(struct burst *burst, struct leg *leg, bool is_over)
{
	const struct call *call = burst->call;
	struct audience *audience = &burst->audiences[leg->side];
	struct backlog *backlog = dict_remove(&audience->backlogs, key_of(leg));
	size_t from = backlog ? MAX(backlog->from, oldest_held(burst)) : audience->next;

	free(backlog);
	if (from >= audience->next)
		return;

	bool among_others = leg->side == SIDE_MCPTT && !is_only_member_up(call, leg);

	if (is_over)
		announce_replay(call, leg, &burst->talker);
	else
		announce_if_behind(call, leg);
	for (size_t number = from; number < audience->next; number++) {
		struct event *frame = address(burst, number, leg);

		if (among_others || (leg->side == SIDE_MCPTT && audience->backlogs.count))
			event_append(frame, "targets", key_of(leg));
		event_set_flag(frame, "backlog", is_over || among_others);
		event_set_flag(frame, "last", is_over && number + 1 == audience->next);
		stage_send(frame);
	}
	summarize(burst);
	if (is_over)
		announce_replay(call, leg, NULL);
}

void bursts_catch_up(struct call *call, struct leg *leg)
{
	struct burst *burst;

	for (size_t i = 0; (burst = queue_at(&call->bursts, i)); i++)
		if (burst->ended || !is_announced(call, &burst->talker))
			play_backlog(burst, leg, true);
	for (size_t i = 0; (burst = queue_at(&call->bursts, i)); i++)
		play_backlog(burst, leg, false);
	if (!leg->joined)
		announce_if_behind(call, leg);
	settle_all(call);
}

/* A member who does not take the call has chosen so, but a talkgroup's radios have not. */
void bursts_forget(struct call *call, const struct leg *leg)
{
	struct burst *burst;

	for (size_t i = 0; (burst = queue_at(&call->bursts, i)); i++) {
		struct backlog *backlog =
			dict_remove(&burst->audiences[leg->side].backlogs, key_of(leg));

		if (leg->side == SIDE_LMR &&
		    (backlog || (!burst->accepted && is_listener(burst, leg))))
			tell_talker(burst, "no_listener", SIDE_LMR, json_pack("[s]", key_of(leg)),
				    true);
		free(backlog);
	}
	settle_all(call);
}

void bursts_abandon(struct call *call, const char *reason)
{
	for (struct burst *burst; (burst = queue_at(&call->bursts, 0));) {
		if (reason)
			tell_of_backlogs(burst, burst->frames, reason);
		drop_all(burst, or_else(reason, "end_of_input"));
		settle(burst);
	}
}
