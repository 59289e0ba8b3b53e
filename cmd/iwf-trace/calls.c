#include "calls.h"

#include <time.h>

#include "names.h"

const char *const call_columns[] = { "start",	     "duration", "group",  "caller",
				     "callee",	     "kind",	 "level",  "result",
				     "participants", "talkers",	 "bursts", NULL };

static bool is_request(const struct step *step)
{
	struct event *sip = event_object(step->event, "sip");
	bool is_plain_invite = step_is(step, "sip.request") &&
			       streq(event_str(sip, "method"), "INVITE") &&
			       !event_has(sip, "in_dialog");

	event_free(sip);
	return is_plain_invite || step_is(step, "call.request") || step_is(step, "private.request");
}

static bool announces(const struct step *step, const char *state)
{
	return step_is(step, "call.state") && streq(event_str(step->event, "state"), state);
}

static struct call *call_for(struct calls *calls, const struct step *step)
{
	char *key = step_call_key(step);

	/* A capture that begins within a call has nothing to name it by. */
	if (!key && (step->is_voice || starts_with(event_type(step->event), "floor.")))
		key = xstrdup("");

	struct call *call = dict_get(&calls->latest, key);
	bool begins = is_request(step) || announces(step, "started") ||
		      (!call && (step->is_voice || step_is(step, "floor.taken") ||
				 step_is(step, "floor.request")));

	if (!key || !begins || (call && !call->is_over) || step->is_repeat) {
		free(key);
		return call;
	}
	call = xalloc(sizeof(*call));
	*call = (struct call){ .key = key, .group = step->group, .began = step->time };
	call->name =
		xstrdup(or_else(event_str(step->event, "call"), event_str(step->event, "session")));
	dict_put(&calls->latest, key, call);
	queue_push(&calls->all, call);
	return call;
}

static void add_name(struct dict *names, const char *key)
{
	if (key)
		dict_put(names, key, (void *)key);
}

static void keep_first(char **slot, const char *text)
{
	if (!*slot)
		*slot = xstrdup(text);
}

static void take_request(struct call *call, const struct step *step, const struct event *sip)
{
	if (call->caller)
		return;
	call->caller = step->user;
	call->callee = step->group ? NULL : step->target;
	if (step_is(step, "sip.request")) {
		call->caller = names_learn(step->event, ROLE_USER, event_str(sip, "from"));
		call->callee = names_learn(step->event, ROLE_TARGET, event_str(sip, "to"));
	}
	if (!step->group)
		keep_first(&call->kind, step_is(step, "sip.request") ? "sip" : "private");
}

/* Returns false if the leg was refused. */
static bool take_answer(struct call *call, const struct step *step)
{
	if (!step_is_ok(step)) {
		keep_first(&call->result, result_name(event_result(step->event)));
		return false;
	}
	replace_string(&call->result, "ok");
	add_name(&call->participants, step->group ? step_member(step) : call->caller);
	add_name(&call->participants, call->callee);
	return true;
}

static void follow_legs(struct call *call, const struct step *step)
{
	struct event *sip = event_object(step->event, "sip");
	const char *leg =
		or_else(event_has(step->event, "src_node") ? event_str(sip, "call_id") : NULL,
			step->group ? or_else(step_member(step), "") : "");
	bool is_answer = step_is(step, "call.response") || step_is(step, "private.response") ||
			 (streq(event_str(sip, "cseq_method"), "INVITE") &&
			  event_int(sip, "status", 0) >= 200 && !call->result);
	bool leaves = step_is(step, "call.release") || step_is(step, "private.release") ||
		      streq(event_str(sip, "method"), "BYE");

	if (is_request(step)) {
		take_request(call, step, sip);
		dict_put(&call->legs, leg, call);
	} else if (leaves || (is_answer && !take_answer(call, step))) {
		dict_remove(&call->legs, leg);
		call->is_over |= call->legs.count == 0 && !call->is_announced;
	}
	event_free(sip);
}

/* The same burst may be seen on its way in, and then again toward each listener. */
static void take_voice(struct call *call, const struct step *step)
{
	if (step->goes_on || step->frames == 0 || event_has(step->event, "dropped"))
		return;
	add_name(&call->talkers, step->user);

	/* Toward a side that had first to be called, the same burst comes later. */
	usec_t delay = step->side != call->last_side && step->user == call->last_talker
			       ? LONGEST_DELAY
			       : 0;

	if (call->bursts && step->time <= call->last_voice + delay && step->group)
		return;
	call->last_side = step->side;
	call->last_talker = step->user;
	call->bursts++;
	call->talk_time += step->ended - step->time;
	call->last_voice = step->ended;
}

void calls_take(struct calls *calls, const struct step *step)
{
	struct call *call = call_for(calls, step);
	const char *type = event_type(step->event), *level = event_str(step->event, "level");
	bool is_of_call = step->is_voice || starts_with(type, "call.") ||
			  starts_with(type, "floor.") || starts_with(type, "private.") ||
			  starts_with(type, "emergency.") || event_has(step->event, "call");

	if (!call || !is_of_call || step->is_repeat || (call->is_over && call->result))
		return;
	call->ended = MAX(call->ended, step->ended);
	keep_first(&call->kind, event_str(step->event, "kind"));
	if (level && !streq(level, "none") && !streq(call->level, "emergency"))
		replace_string(&call->level, level);
	if (announces(step, "started")) {
		call->is_announced = true;
		call->caller = or_else(call->caller, step->user);
	}
	call->is_over |= announces(step, "ended");
	if (step->is_voice)
		take_voice(call, step);
	else if (step->side != SIDE_IWF)
		follow_legs(call, step);
}

void calls_free(struct calls *calls)
{
	for (struct call *call; (call = queue_pop(&calls->all)); free(call)) {
		free(call->key);
		free(call->kind);
		free(call->level);
		free(call->result);
		free(call->name);
		dict_clear(&call->legs, NULL);
		dict_clear(&call->participants, NULL);
		dict_clear(&call->talkers, NULL);
	}
	dict_clear(&calls->latest, NULL);
}

static void set_names(struct event *record, const char *key, const struct dict *names,
		      bool for_people)
{
	struct buf text = { 0 };
	const char *name;

	event_set_json(record, key, json_array());
	dict_foreach (name, names) {
		buf_printf(&text, "%s%s", text.length ? ", " : "", name_of(name));
		event_append(record, key, name);
	}
	if (for_people)
		event_set_str(record, key, text.data);
	buf_free(&text);
}

static void set_start(struct event *record, usec_t time)
{
	time_t seconds = (time_t)(time / SECONDS(1));
	char date[32];
	struct tm utc;

	/* A script's times begin near 0, and are no dates. */
	if (seconds > 100000000 && gmtime_r(&seconds, &utc) &&
	    strftime(date, sizeof(date), "%F %T", &utc))
		event_set_str(record, "start", date);
}

struct event *call_record(const struct call *call, bool for_people)
{
	const char *const parties[][2] = { { "group", call->group },
					   { "caller", call->caller },
					   { "callee", call->callee } };
	struct event *record = event_new_record();
	usec_t duration = MAX(call->ended - call->began, 0);

	event_set_time(record, "start", call->began);
	event_set_time(record, "duration", for_people ? duration / 10000 * 10000 : duration);
	if (for_people)
		set_start(record, call->began);
	for (size_t i = 0; i < ARRAY_SIZE(parties); i++)
		event_set_str(record, parties[i][0],
			      for_people && parties[i][1] ? name_of(parties[i][1]) : parties[i][1]);
	event_set_str(record, "kind", call->kind);
	event_set_str(record, "level", call->level);
	event_set_str(record, "result", or_else(call->result, call->bursts ? "ok" : "unanswered"));
	set_names(record, "participants", &call->participants, for_people);
	set_names(record, "talkers", &call->talkers, for_people);
	event_set_int(record, "bursts", call->bursts);
	event_set_time(record, "talk_time", call->talk_time);
	event_set_bool(record, "ended", call->is_over);
	event_set_str(record, "call", call->name);
	return record;
}
