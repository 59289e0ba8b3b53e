/*
 * take() is the whole of one line: it moves the clock to the line's time, checks what the handler
 * needs, runs `before`, writes the line, and runs `after`. Only lines move the clock, and never
 * back, so timers that still run at the end of input do not fire. The stage's `commit` runs before
 * each flush of the output.
 */
#include "stage/stage.h"

#include "event/output.h"

struct stage_options stage_options;

void stage_init(struct stage *stage, struct invocation *invocation)
{
	*stage = (struct stage){
		.site = invocation->site,
		.persist = stage_options.persist,
		.invocation = invocation,
	};
}

void stage_free(struct stage *stage)
{
	clock_free(&stage->clock);
}

/* What a handler calls: to make and send events, and to refuse or report the line */

struct event *stage_event(const struct stage *stage, const char *type, enum side to,
			  struct party group)
{
	struct event *event = event_new(type, stage->clock.now);

	event_set_side(event, "src", SIDE_IWF);
	event_set_side(event, "dst", to);
	event_set_party(event, ROLE_GROUP, group);
	return event;
}

struct event *stage_response(const struct stage *stage, const struct event *request,
			     enum result result)
{
	struct event *response = event_new_response(request, stage->clock.now);

	event_copy_key(response, request, "active");
	event_copy_key(response, request, "constituent");
	event_copy_key(response, request, "ref");
	event_copy_key(response, request, "system");
	event_set_result(response, result);
	return response;
}

struct event *stage_relayed_response(const struct stage *stage, const struct event *request,
				     enum result result, const struct event *verdict)
{
	struct event *response = stage_response(stage, request, result);

	if (verdict && event_has(verdict, "result"))
		event_copy_key(response, verdict, "result");
	return response;
}

void stage_send(struct event *event)
{
	output_event(event);
	event_free(event);
}

void stage_withhold(struct stage *stage)
{
	stage->withheld = true;
}

void stage_reject(struct stage *stage, const char *text)
{
	event_reader_reject(stage->reader, text);
	stage_withhold(stage);
}

void stage_report(const struct stage *stage, const char *text)
{
	report("%s:%zu: %s", stage->reader->input.name, stage->reader->line, text);
}

void stage_unexpected(struct stage *stage, const char *state)
{
	const struct event *line = stage->line;
	const char *user = party_key(event_party(line, ROLE_USER));
	const char *group = party_key(event_party(line, ROLE_GROUP));
	struct diag diag;

	diag_printf(&diag, "ignored %s from %s%s%s%s%s: it does not fit the state \"%s\"",
		    event_type(line), or_else(event_str(line, "src"), "nowhere"),
		    *user ? " for " : "", user, *group ? " on " : "", group, state);
	stage_report(stage, diag.text);
}

/* Choosing the handler */

static enum stage_source source_of(const struct event *event)
{
	switch (event_side(event, "src")) {
	case SIDE_MCPTT:
		return FROM_MCPTT;
	case SIDE_LMR:
		return FROM_LMR;
	case SIDE_IWF:
		return event_side(event, "dst") == SIDE_IWF ? FROM_STAGE : FROM_IWF;
	default:
		return FROM_NOWHERE;
	}
}

static const char *what_is_missing(const struct event *event, const struct stage_handler *handler)
{
	if (!(handler->from & source_of(event)))
		return "\"src\": mcptt or lmr";
	if (handler->needs & NEEDS_GROUP && !party_known(event_party(event, ROLE_GROUP)))
		return "\"group\" or \"lmr_group\"";
	if (handler->needs & NEEDS_USER && !party_known(event_party(event, ROLE_USER)))
		return "\"user\" or \"lmr_user\"";
	if (handler->needs & NEEDS_TARGET && !party_known(event_party(event, ROLE_TARGET)))
		return "\"target\" or \"lmr_target\"";
	if (handler->needs & NEEDS_CALL && !*event_call_key(event) &&
	    !party_known(event_party(event, ROLE_TARGET)))
		return "\"group\" or \"lmr_group\"; or in a private call, a target";
	return NULL;
}

static const struct stage_handler *find_handler(const struct stage *stage,
						const struct event *event)
{
	const char *type = event_bool(event, "repeat", false) ? NULL : event_type(event);
	enum stage_source source = source_of(event);

	/* An event that does not say where it is from is still ours to complain about. */
	for (const struct stage_handler *handler = stage->def->handlers; handler->from; handler++)
		if ((!handler->type || streq(handler->type, type)) &&
		    (handler->from & source || source == FROM_NOWHERE))
			return handler;
	return NULL;
}

/* The loop */

static void reload_site(struct stage *stage, const struct event *event)
{
	json_t *json = event_json(event, "site");
	struct site *fresh;
	struct diag diag;

	if (!json) {
		stage_reject(stage, "a site.reload needs \"site\": the new contents");
	} else if (site_from_json(&fresh, json, &diag) < 0) {
		diag_prefix(&diag, "the old site stays");
		stage_reject(stage, diag.text);
	} else {
		site_free(stage->invocation->site);
		stage->site = stage->invocation->site = fresh;
	}
	json_decref(json);
}

static void start(struct stage *stage, usec_t time)
{
	if (stage->started)
		return;
	stage->started = true;
	stage->clock.now = time;
	if (stage->def->announce)
		stage->def->announce(stage->state);
}

static void move_time(struct stage *stage, struct event *event)
{
	usec_t time = event_time(event, "t", stage->clock.now);

	start(stage, time);
	clock_advance(&stage->clock, time);
	if (!event_has(event, "t"))
		event_set_time(event, "t", time);

	/* Whoever sends the ticks may ask to be told when the next one is needed. */
	if (event_is(event, "tick") &&
	    clock_next_due(&stage->clock) < event_time(event, "next", INT64_MIN))
		event_set_time(event, "next", clock_next_due(&stage->clock));
}

static void take(void *context, struct event_reader *reader, struct event *event)
{
	struct stage *stage = context;
	const struct stage_handler *handler = find_handler(stage, event);
	const char *missing = handler ? what_is_missing(event, handler) : NULL;
	struct diag diag;

	stage->reader = reader;
	stage->line = event;
	stage->withheld = false;
	move_time(stage, event);

	if (missing) {
		diag_printf(&diag, "%s needs %s", event_type(event), missing);
		stage_reject(stage, diag.text);
	} else if (event_is(event, "site.reload")) {
		reload_site(stage, event);
	}
	if (!stage->withheld && handler && handler->before)
		handler->before(stage->state, event);
	if (!stage->withheld)
		output_event(event);
	if (!stage->withheld && handler && handler->after)
		handler->after(stage->state, event);

	/* A timer of no length is a consequence of this line, and must not wait for the next. */
	clock_advance(&stage->clock, stage->clock.now);
}

static void commit(void *context)
{
	struct stage *stage = context;

	if (stage->def->commit)
		stage->def->commit(stage->state);
}

int stage_run(struct stage *stage, const struct stage_def *def, void *state)
{
	struct event_sink sink = { .take = take, .before_flush = commit, .context = stage };

	stage->def = def;
	stage->state = state;

	int status = event_read_files(stage->invocation->operands, &sink);

	start(stage, 0);
	if (def->finish)
		def->finish(state);
	commit(stage);
	if (stage_options.stats)
		report("%zu records held, %zu timers running",
		       def->count_held ? def->count_held(state) : 0, stage->clock.count);
	return status;
}
