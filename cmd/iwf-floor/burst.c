#include "burst.h"

#include "event/output.h"

struct held_frame {
	struct event *event;
	usec_t deadline;
	bool awaits[2]; /* by side */
	bool heard;
};

struct voice {
	struct call *call;
	struct talker talker;
	bool permitted;
	bool ended;
	struct queue held;
	struct timer patience;
	usec_t began;
	int64_t frames;
	int64_t dropped;
};

enum audience {
	NOBODY,
	COMING,
	LISTENING,
};

void voice_drop_frame(const struct stage *stage, const struct event *frame, const char *reason)
{
	struct event *copy = event_clone(frame);

	event_set_time(copy, "t", stage->clock.now);
	event_set_str(copy, "dropped", reason);
	stage_send(copy);
}

static bool is_listener(const struct voice *voice, const struct leg *leg)
{
	return !leg_carries(voice->call, leg, &voice->talker);
}

/* MCPTT users hear from when the first has answered; talkgroups from when the last has. */
static enum audience audience_on(const struct voice *voice, enum side side)
{
	enum audience audience = NOBODY;
	const struct leg *leg;

	dict_foreach (leg, &voice->call->legs[side]) {
		if (!is_listener(voice, leg))
			continue;
		audience = leg->joined || leg->overdue ? LISTENING : COMING;
		if (audience == (side == SIDE_MCPTT ? LISTENING : COMING))
			break;
	}
	return audience;
}

static void send_frame(const struct voice *voice, struct event *frame, enum side side)
{
	const struct call *call = voice->call;
	const struct leg *leg;

	event_set_time(frame, "t", call->stage->clock.now);
	event_set_side(frame, "src", SIDE_IWF);
	event_set_side(frame, "dst", side);
	event_set_party(frame, ROLE_USER, voice->talker.user);
	event_set_party(frame, ROLE_TARGET, call->ends[side]);
	event_set_side(frame, "side", voice->talker.side);
	event_set_flag(frame, "dual", voice->talker.dual);
	event_remove(frame, "net");
	event_remove(frame, "src_node");
	event_remove(frame, "dst_node");
	if (side == SIDE_MCPTT) {
		output_event(frame);
		return;
	}
	dict_foreach (leg, &call->legs[SIDE_LMR]) {
		if (is_listener(voice, leg)) {
			event_set_party(frame, ROLE_GROUP, leg->party);
			output_event(frame);
		}
	}
}

/* A burst that was over before its listener came is played with a Taken and Idle of its own. */
static void frame_replay(const struct voice *voice, enum side side, const struct talker *talker)
{
	struct leg *leg;

	dict_foreach (leg, &voice->call->legs[side]) {
		if (is_listener(voice, leg) && (leg->joined || side == SIDE_LMR)) {
			call_send_state(voice->call, leg, talker, false);
			leg->told = voice->call->announcement;
		}
	}
}

static void deliver_to(struct voice *voice, enum side side)
{
	enum audience audience = audience_on(voice, side);
	size_t first = voice->held.count;

	while (first > 0 && ((struct held_frame *)queue_at(&voice->held, first - 1))->awaits[side])
		first--;
	if (audience == COMING || first == voice->held.count)
		return;

	bool replay = voice->ended && audience == LISTENING && side != voice->call->arbiter_side;

	if (replay)
		frame_replay(voice, side, &voice->talker);
	for (struct held_frame *frame; (frame = queue_at(&voice->held, first)); first++) {
		frame->awaits[side] = false;
		frame->heard |= audience == LISTENING;
		if (audience == LISTENING)
			send_frame(voice, frame->event, side);
	}
	if (replay)
		frame_replay(voice, side, NULL);
}

static void release_oldest(struct voice *voice, const char *reason)
{
	struct held_frame *frame = queue_pop(&voice->held);

	if (!frame->heard) {
		voice_drop_frame(voice->call->stage, frame->event, reason);
		voice->dropped++;
	}
	event_free(frame->event);
	free(frame);
}

static void finish(struct voice *voice)
{
	struct call *call = voice->call;

	if (voice->permitted) {
		struct event *summary =
			stage_event(call->stage, "media.burst", SIDE_IWF, call->group);

		event_set_party(summary, ROLE_USER, voice->talker.user);
		event_set_str(summary, "session", call->private ? call->key : NULL);
		event_set_side(summary, "side", voice->talker.side);
		event_set_time(summary, "began", voice->began);
		event_set_int(summary, "frames", voice->frames);
		event_set_int(summary, "frames_dropped", voice->dropped);
		stage_send(summary);
	}
	queue_remove(&call->voices, voice);
	timer_stop(&voice->patience);
	talker_free(&voice->talker);
	free(voice);
}

/* Frees an ended voice that has nothing left. */
static void deliver(struct voice *voice)
{
	const struct held_frame *oldest;

	if (voice->permitted) {
		deliver_to(voice, SIDE_MCPTT);
		deliver_to(voice, SIDE_LMR);
	}
	while ((oldest = queue_at(&voice->held, 0)) && !oldest->awaits[SIDE_MCPTT] &&
	       !oldest->awaits[SIDE_LMR])
		release_oldest(voice, "no_listener");
	if (oldest)
		timer_start_at(&voice->patience, oldest->deadline);
	else if (voice->ended)
		finish(voice);
	else
		timer_stop(&voice->patience);
}

/* The LMR side is part of the call whether or not it says so: it gets the voice in the end. */
static void give_up_on_oldest(void *owner)
{
	struct voice *voice = owner;
	struct leg *leg;

	if (voice->permitted) {
		dict_foreach (leg, &voice->call->legs[SIDE_LMR])
			leg->overdue = true;
		deliver_to(voice, SIDE_LMR);
	}
	release_oldest(voice, voice->permitted ? "no_listener" : "no_floor");
	deliver(voice);
}

void voice_put(struct voice **slot, struct call *call, const struct talker *talker,
	       const struct event *frame, bool permitted)
{
	struct clock *clock = &call->stage->clock;
	struct held_frame *held = xalloc(sizeof(*held));
	struct voice *voice = *slot;

	if (!voice) {
		voice = *slot = xalloc(sizeof(*voice));
		*voice =
			(struct voice){ .call = call, .permitted = permitted, .began = clock->now };
		talker_set(&voice->talker, talker);
		timer_init(&voice->patience, clock, give_up_on_oldest, voice);
		queue_push(&call->voices, voice);
	}
	*held = (struct held_frame){
		.event = event_clone(frame),
		.deadline = clock->now + call_config(call).voice_buffer,
		.awaits = { true, true },
	};
	queue_push(&voice->held, held);
	voice->frames++;
	if (voice->held.count > VOICE_MAX_HELD)
		give_up_on_oldest(voice);
	else
		deliver(voice);
}

void voice_permit(struct voice *voice, const struct talker *talker)
{
	if (!voice)
		return;
	talker_set(&voice->talker, talker);
	voice->permitted = true;
	deliver(voice);
}

size_t voice_held(const struct voice *voice)
{
	return voice ? voice->held.count : 0;
}

static void abandon(struct voice *voice, const char *reason)
{
	while (voice->held.count)
		release_oldest(voice, reason);
	finish(voice);
}

void voice_end(struct voice **slot, const char *reason)
{
	struct voice *voice = *slot;

	*slot = NULL;
	if (voice && voice->permitted && voice->held.count)
		voice->ended = true;
	else if (voice)
		abandon(voice, reason);
}

void voices_deliver(struct call *call)
{
	for (size_t i = call->voices.count; i-- > 0;)
		deliver(queue_at(&call->voices, i));
}

void voices_replay(struct call *call)
{
	for (size_t i = call->voices.count; i-- > 0;) {
		struct voice *voice = queue_at(&call->voices, i);

		if (voice->ended)
			deliver(voice);
	}
}

void voices_abandon(struct call *call, const char *reason)
{
	for (size_t i = call->voices.count; i-- > 0;) {
		struct voice *voice = queue_at(&call->voices, i);

		if (voice->ended)
			abandon(voice, reason);
	}
}
