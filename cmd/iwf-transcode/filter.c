/* The stage: follows each call's legs and their codecs, and hands frames to their streams. */
#include "filter.h"

#include "base/text.h"
#include "stream.h"

static void end_call(struct call *call)
{
	call->announced = false;
	streams_end(call, (struct party){ 0 });
}

static void change_leg(struct call *call, const struct event *news, enum side side, bool joined)
{
	const char *key =
		leg_key(side, event_party(news, side == SIDE_LMR ? ROLE_GROUP : ROLE_USER));

	free(dict_remove(&call->legs[side], key));
	if (!joined && side == SIDE_LMR)
		streams_cut_off(call, key);
	if (joined && event_has(news, "codecs")) {
		struct codec_list *codecs = xalloc(sizeof(*codecs));

		*codecs = codec_list_from_event(news, CODEC_NONE);
		dict_put(&call->legs[side], key, codecs);
	}
}

static void take_call_state(void *state, struct event *news)
{
	struct call *call = call_get(state, news);
	const char *change = event_str(news, "state");
	int encryption = names_find(encryption_names, event_str(news, "encryption"));
	enum side side = event_side(news, "side");

	call->announced = true;
	if (streq(change, "started"))
		call->participating = streq(event_str(news, "role"), "participating") &&
				      !event_has(news, "private");
	if (event_has(news, "private") && streq(change, "started"))
		call->encryption = ENCRYPTION_ALLOWED;
	if (encryption >= 0)
		call->encryption = (enum encryption_policy)encryption;
	call->changes++;
	if (streq(change, "ended"))
		end_call(call);
	else if ((side == SIDE_MCPTT || side == SIDE_LMR) &&
		 (streq(change, "joined") || streq(change, "left")))
		change_leg(call, news, side, streq(change, "joined"));
}

/* A frame that has not been through iwf-floor is taken to be for the other side. */
static void take_frame(void *state, struct event *frame)
{
	struct transcoder *transcoder = state;
	enum side from = event_side(frame, "src");
	enum side to = from == SIDE_IWF ? event_side(frame, "dst") : other_side(from);

	if (event_has(frame, "dropped") || to == SIDE_NONE)
		return;
	stage_withhold(&transcoder->stage);
	stream_put(call_get(transcoder, frame), frame, to);
}

static void take_end_of_burst(void *state, struct event *event)
{
	struct call *call = call_find(state, event);

	/* In a call, iwf-floor may still pass on voice after a release; its media.burst is the end.
	 */
	if (call && (event_is(event, "media.burst") || !call->announced))
		streams_end(call, event_party(event, ROLE_USER));
}

static void finish(void *state)
{
	struct transcoder *transcoder = state;
	struct call *call;

	dict_foreach (call, &transcoder->calls)
		end_call(call);
}

static size_t count_held(const void *state)
{
	const struct transcoder *transcoder = state;

	return transcoder->calls.count;
}

static const struct stage_handler handlers[] = {
	{ "media.frame", FROM_SIDES | FROM_IWF, .before = take_frame },
	{ "media.burst", FROM_ANY, .before = take_end_of_burst },
	{ "floor.release", FROM_SIDES, .before = take_end_of_burst },
	{ "call.state", FROM_STAGE, .before = take_call_state },
	{ 0 },
};

int run_filter(struct invocation *invocation)
{
	static const struct stage_def def = { .handlers = handlers,
					      .finish = finish,
					      .count_held = count_held };
	struct transcoder transcoder = { 0 };

	stage_init(&transcoder.stage, invocation);
	coders_init(&transcoder.coders, invocation->site);

	int status = stage_run(&transcoder.stage, &def, &transcoder);

	coders_free(&transcoder.coders);
	dict_clear(&transcoder.reported, NULL);
	stage_free(&transcoder.stage);
	return status;
}
