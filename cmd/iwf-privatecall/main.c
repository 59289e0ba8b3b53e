/* The stage: hands each event to its call, and relays call-backs and key messages itself. */
#include "call.h"
#include "emergency.h"
#include "negotiation.h"

static void take_request(void *state, const struct event *event)
{
	call_request(state, event);
}

static void take_ringing(void *state, const struct event *event)
{
	call_ringing(state, event);
}

static void take_response(void *state, const struct event *event)
{
	call_response(state, event);
}

static void take_release(void *state, const struct event *event)
{
	call_release(state, event);
}

static void label(void *state, struct event *event)
{
	call_carry(state, event);
}

/* With a group, or with no target, an emergency is iwf-groupcall's. */
static void take_emergency(void *state, const struct event *request)
{
	struct privatecall *privatecall = state;

	if (party_known(event_party(request, ROLE_GROUP)) ||
	    !party_known(event_party(request, ROLE_TARGET)))
		return;

	struct call *call = call_find(privatecall, request);

	if (call && call->gone == SIDE_NONE) {
		call_touch(call);
		emergency_request(call, request);
	} else {
		stage_send(stage_response(&privatecall->stage, request, RESULT_NO_CALL));
	}
}

static void take_emergency_response(void *state, const struct event *response)
{
	struct call *call = call_find(state, response);

	if (call)
		emergency_response(call, response);
}

/* TR 23.782 5.5.2: a call-back request is the LMR system's call alert. */
static void take_callback(void *state, const struct event *request)
{
	struct privatecall *privatecall = state;
	struct stage *stage = &privatecall->stage;
	enum result result = check_parties(stage->site, request);

	if (result == RESULT_OK && !system_of_radio(stage->site, request)->private_calls.callback)
		result = RESULT_UNSUPPORTED;
	if (result == RESULT_OK && calls_cannot_reach(privatecall, request))
		result = RESULT_LINK_DOWN;
	if (result != RESULT_OK) {
		stage_send(stage_response(stage, request, result));
		return;
	}

	struct event *onward = forwarded(stage, request);

	event_set_bool(onward, "active", event_bool(request, "active", true));
	event_copy_key(onward, request, "urgency");
	pending_relay(&privatecall->pending, onward, request);
}

static void take_callback_response(void *state, const struct event *response)
{
	pending_take_response(&((struct privatecall *)state)->pending, response);
}

/* TR 23.782 5.7.4: carried unread. A key management facility need not be anyone's user. */
static void take_keys(void *state, struct event *message)
{
	struct privatecall *privatecall = state;

	if (!event_has(message, "data"))
		stage_reject(&privatecall->stage,
			     "keys.message needs \"data\": the message in hex");
}

static void carry_keys(void *state, const struct event *message)
{
	struct privatecall *privatecall = state;

	if (event_unmapped(message, ROLE_TARGET)) {
		stage_unexpected(&privatecall->stage, result_name(RESULT_UNKNOWN_USER));
		return;
	}

	struct event *onward = forwarded(&privatecall->stage, message);

	/* A key means something only in its own system. */
	event_set_str(onward, "system",
		      or_else(event_str(message, "system"),
			      system_of_radio(privatecall->stage.site, message)->name));
	event_copy_key(onward, message, "data");
	stage_send(onward);
}

static void change_link(void *state, const struct event *event)
{
	struct privatecall *privatecall = state;

	calls_link_changed(privatecall, event);
	if (event_is(event, "link.down"))
		pending_link_down(&privatecall->pending, event);
}

static void change_site(void *state, const struct event *event)
{
	calls_review(state);
}

static void shut_down(void *state, const struct event *event)
{
	calls_shut_down(state);
}

static const struct stage_handler handlers[] = {
	{ "media.frame", FROM_SIDES, .before = label },
	{ "floor.request", FROM_SIDES, .before = label },
	{ "floor.release", FROM_SIDES, .before = label },
	{ "floor.position", FROM_SIDES, .before = label },
	{ "floor.granted", FROM_SIDES, .before = label },
	{ "floor.deny", FROM_SIDES, .before = label },
	{ "floor.queued", FROM_SIDES, .before = label },
	{ "floor.revoke", FROM_SIDES, .before = label },
	{ "floor.taken", FROM_SIDES, .before = label },
	{ "floor.idle", FROM_SIDES, .before = label },
	{ "private.request", FROM_SIDES, NEEDS_USER | NEEDS_TARGET, .after = take_request },
	{ "private.ringing", FROM_SIDES, .after = take_ringing },
	{ "private.response", FROM_SIDES, .after = take_response },
	{ "private.release", FROM_SIDES, .after = take_release },
	{ "emergency.request", FROM_SIDES, .after = take_emergency },
	{ "emergency.response", FROM_SIDES, .after = take_emergency_response },
	{ "callback.request", FROM_SIDES, NEEDS_USER | NEEDS_TARGET, .after = take_callback },
	{ "callback.response", FROM_SIDES, .after = take_callback_response },
	{ "keys.message", FROM_SIDES, .before = take_keys, .after = carry_keys },
	{ "link.up", FROM_SIDES, .after = change_link },
	{ "link.down", FROM_SIDES, .after = change_link },
	{ "site.reload", FROM_ANY, .after = change_site },
	{ "shutdown", FROM_ANY, .after = shut_down },
	{ 0 },
};

static size_t count_held(const void *state)
{
	const struct privatecall *privatecall = state;

	return privatecall->calls.count + privatecall->pending.requests.count;
}

static int run_filter(struct invocation *invocation)
{
	static const struct stage_def def = { .handlers = handlers, .count_held = count_held };
	struct privatecall privatecall = { .pending.stage = &privatecall.stage };

	stage_init(&privatecall.stage, invocation);

	int status = stage_run(&privatecall.stage, &def, &privatecall);

	calls_free(&privatecall);
	pending_free_all(&privatecall.pending);
	stage_free(&privatecall.stage);
	return status;
}

int main(int argc, char **argv)
{
	static const struct cli_option options[] = { STAGE_OPTIONS, { 0 } };
	static const struct cli_command commands[] = {
		{ NULL, "[FILE]...",
		  "Run the private calls, call-backs and key messages in a stream of events.", 0,
		  CLI_ANY_NUMBER, options, run_filter },
		{ 0 },
	};
	static const struct cli_tool tool = { "iwf-privatecall",
					      "connect one MCPTT user with one radio", commands };

	return invoke_tool(&tool, argc, argv);
}
