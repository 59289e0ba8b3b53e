/*
 * A stream is one talker's frames toward the MCPTT side or toward one talkgroup. It has a route for
 * each codec that a listener there gets, and plans them anew when the speech, the legs, the
 * `targets` or the policy change. A backlog for one listener is a stream of its own, so that it
 * does not disturb the coders of those who hear the talker live.
 */
#include "stream.h"

#include "chain.h"
#include "event/output.h"
#include "imbe/channel.h"
#include "plan.h"

/* A longer gap in `seq` is a pause rather than loss, and is not filled. */
#define MAX_CONCEALED 25

struct route {
	bool in_use;
	json_t *targets;     /* NULL: the whole side */
	struct chain *chain; /* NULL: the frames go untouched */
	int64_t next_seq;
};

struct stream {
	struct call *call;
	char *key;
	enum side to;
	enum side talker_side;
	struct party talker;
	bool is_backlog;
	char *targets;	    /* as iwf-floor gave them, in JSON; NULL: the whole side */
	struct event *last; /* the latest frame, as the pattern for what comes out */
	int64_t next_seq;   /* -1: unknown */

	/* What the plan was made for */
	enum codec spoken;
	bool encrypted;
	bool needs_recoding; /* PCM not in 20 ms at 8 kHz, or AMR-WB in a barred mode */
	uint64_t changes;

	struct route routes[CODEC_COUNT];
	int amr_wb_mode;
	unsigned amr_wb_modes;
	unsigned failed;     /* a bit for each codec whose back end has let this stream down */
	const char *refusal; /* why some hear nothing */
	char *announced;     /* the last plan */
	json_t *left_out;    /* who gets nothing by it, if they are only some */
	struct timer idle;
};

static struct stage *stage_of(const struct stream *stream)
{
	return &stream->call->transcoder->stage;
}

static const char *policy_objection(const struct stream *stream)
{
	if (stream->call->encryption == ENCRYPTION_REQUIRED && !stream->encrypted)
		return "encryption_required";
	if (stream->call->encryption == ENCRYPTION_FORBIDDEN && stream->encrypted)
		return "encryption_forbidden";
	return NULL;
}

/* Output */

static void send_frame(void *context, const struct frame *frame)
{
	struct stream *stream = context;
	struct route *route = &stream->routes[frame->codec];
	struct event *event = event_clone(stream->last);

	event_set_time(event, "t", stage_of(stream)->clock.now);
	frame_to_event(frame, event);
	event_set_int(event, "seq", route->next_seq++);
	event_set_json(event, "targets", json_incref(route->targets));
	event_remove(event, "crypto");
	event_remove(event, "rtp");
	stage_send(event);
}

static struct frame_sink sink_of(struct stream *stream)
{
	return (struct frame_sink){ send_frame, stream };
}

static void report_once(struct stream *stream, const char *text)
{
	struct dict *reported = &stream->call->transcoder->reported;

	if (!dict_get(reported, text))
		report("%s", text);
	dict_put(reported, text, reported);
}

static struct event *about_stream(const struct stream *stream, const char *type, enum side to)
{
	struct party group = event_party(stream->last, ROLE_GROUP);

	/* Voice between two LMR systems is addressed to the listeners' talkgroup. */
	if (to == SIDE_LMR)
		group.lmr = or_else(event_str(stream->last, "talker_group"), group.lmr);

	struct event *event = stage_event(stage_of(stream), type, to, group);

	event_set_party(event, ROLE_USER, stream->talker);
	event_copy_key(event, stream->last, "session");
	event_set_side(event, "side", stream->to);
	event_set_str(event, "codec", codec_names[stream->spoken]);
	return event;
}

/* Takes over `targets`, which are those who hear nothing; NULL for the whole side. */
static void refuse(struct stream *stream, const char *reason, json_t *targets, const char *detail)
{
	struct event *refused = about_stream(stream, "media.refused", stream->talker_side);

	event_set_str(refused, "reason", reason);
	event_set_json(refused, "targets", targets);
	if (event_has(stream->last, "talker_group"))
		event_append(refused, "targets", event_str(stream->last, "lmr_group"));
	event_set_str(refused, "detail", detail);
	stage_send(refused);
	if (detail)
		report_once(stream, detail);
}

static void close_route(struct route *route)
{
	chain_free(route->chain);
	json_decref(route->targets);
	*route = (struct route){ 0 };
}

static void fail_route(struct stream *stream, enum codec codec, const struct diag *diag)
{
	stream->failed |= 1U << codec;
	stream->refusal = "transcoder_failed";
	refuse(stream, stream->refusal, json_incref(stream->routes[codec].targets), diag->text);
	close_route(&stream->routes[codec]);
}

static void flush_routes(struct stream *stream)
{
	struct diag diag;

	for (enum codec codec = 0; codec < CODEC_COUNT; codec++) {
		struct route *route = &stream->routes[codec];

		if (route->chain && !policy_objection(stream) &&
		    chain_flush(route->chain, sink_of(stream), &diag) < 0)
			fail_route(stream, codec, &diag);
		close_route(route);
	}
}

/* Planning */

static size_t list_members(const struct stream *stream, struct listener *listeners)
{
	json_t *targets = event_json(stream->last, "targets");
	struct dict named = { 0 };
	size_t count = 0;

	for (size_t i = 0; i < json_array_size(targets); i++)
		dict_put(&named, json_string_value(json_array_get(targets, i)), targets);
	for (const struct dict_entry *leg = stream->call->legs[SIDE_MCPTT].first; leg;
	     leg = leg->next) {
		const struct codec_list *codecs = leg->value;

		if (targets ? dict_get(&named, leg->key) != NULL
			    : !streq(leg->key, stream->talker.uri))
			listeners[count++] = (struct listener){ leg->key, *codecs, CODEC_NONE };
	}
	dict_clear(&named, NULL);
	json_decref(targets);
	return count;
}

/* A talkgroup has one leg, and to an MCPTT server the voice goes by one of ours. */
static const struct codec_list *only_leg(const struct stream *stream)
{
	const struct dict *legs = &stream->call->legs[stream->to];

	if (stream->to == SIDE_LMR)
		return dict_get(legs, leg_key(SIDE_LMR, event_party(stream->last, ROLE_GROUP)));

	const struct codec_list *own =
		dict_get(legs, or_else(event_str(stream->last, "leg"), stream->talker.uri));

	return own ? own : dict_get(legs, stage_of(stream)->site->identity);
}

static size_t find_listeners(const struct stream *stream, struct listener *listeners)
{
	const struct call *call = stream->call;
	struct party group = event_party(stream->last, ROLE_GROUP);
	const struct codec_list *only = only_leg(stream);
	size_t count = stream->to == SIDE_MCPTT && !call->participating
			       ? list_members(stream, listeners)
			       : 0;

	if (count > 0)
		return count;
	if (only)
		listeners[0].codecs = *only;
	else if (stream->to == SIDE_MCPTT)
		codec_list_add(&listeners[0].codecs, CODEC_AMR_WB);
	else
		codec_list_add(&listeners[0].codecs,
			       site_system(stage_of(stream)->site, group, ID_GROUP)->codec);
	return 1;
}

/* Those who get this codec; NULL if that is the whole side. Sets *any. */
static json_t *names_of(const struct stream *stream, const struct listener *listeners, size_t count,
			enum codec codec, bool *any)
{
	json_t *names = json_array();

	for (size_t i = 0; i < count; i++)
		if (listeners[i].gets == codec)
			json_array_append_new(names, json_string(or_else(listeners[i].name, "")));
	*any = json_array_size(names) > 0;
	if (*any && json_array_size(names) < count)
		return names;
	json_decref(names);
	return *any ? event_json(stream->last, "targets") : NULL;
}

/* A route that stays in use keeps its coders' state, so that a late entry makes no click. */
static void set_route(struct stream *stream, enum codec codec, bool in_use, json_t *targets)
{
	struct coders coders = stream->call->transcoder->coders;
	struct route *route = &stream->routes[codec];
	struct diag diag;

	if (!in_use || stream->failed & 1U << codec) {
		json_decref(targets);
		close_route(route);
		return;
	}
	json_decref(route->targets);
	route->targets = targets;
	if (route->in_use)
		return;
	route->in_use = true;
	route->next_seq = event_int(stream->last, "seq", 0);
	coders.amr_wb_mode = stream->amr_wb_mode;
	if ((codec != stream->spoken || stream->needs_recoding) &&
	    chain_new(&route->chain, &coders, stream->spoken, codec, &diag) < 0)
		fail_route(stream, codec, &diag);
}

/* Returns whether the plan differs from the last. */
static bool announce_plan(struct stream *stream, const char *reason)
{
	json_t *routes = json_array();

	for (enum codec codec = 0; codec < CODEC_COUNT; codec++)
		if (stream->routes[codec].in_use)
			json_array_append_new(routes,
					      json_pack("{ss sb sO*}", "codec", codec_names[codec],
							"transcoded", codec != stream->spoken,
							"targets", stream->routes[codec].targets));

	char *text = json_dumps(routes, JSON_COMPACT);
	char *plan = xasprintf("%s %s %s", codec_names[stream->spoken], reason, text);
	bool differs = !streq(plan, stream->announced);

	if (differs) {
		struct event *news = about_stream(stream, "media.plan", SIDE_IWF);

		event_set_json(news, "routes", json_incref(routes));
		event_set_str(news, "reason", reason);
		if (json_array_size(routes) == 0)
			event_set_list(news, "targets", stream->targets);
		stage_send(news);
	}
	replace_string(&stream->announced, plan);
	json_decref(routes);
	free(text);
	free(plan);
	return differs;
}

static const char *what_is_missing(struct stream *stream, const struct listener *listeners,
				   struct diag *diag)
{
	struct coders *coders = &stream->call->transcoder->coders;

	while (listeners->gets != CODEC_NONE)
		listeners++;
	if (coders_check(coders, stream->spoken, DECODE, diag) < 0 ||
	    (listeners->codecs.count &&
	     coders_check(coders, listeners->codecs.items[0], ENCODE, diag) < 0))
		return diag->text;
	return NULL;
}

static void plan(struct stream *stream)
{
	struct call *call = stream->call;
	struct listener *listeners =
		xalloc((call->legs[SIDE_MCPTT].count + 1) * sizeof(*listeners));
	size_t count = find_listeners(stream, listeners);
	const char *reason = policy_objection(stream);
	bool objected = reason != NULL, any;
	struct diag diag;

	for (size_t i = 0; i < count; i++)
		listeners[i].gets = CODEC_NONE;
	if (!objected)
		reason = plan_codecs(&call->transcoder->coders, stream->spoken, stream->encrypted,
				     listeners, count);
	stream->amr_wb_modes = plan_amr_wb_modes(listeners, count);

	int mode = plan_amr_wb_mode(call->transcoder->coders.amr_wb_mode, stream->amr_wb_modes);

	if (mode != stream->amr_wb_mode)
		close_route(&stream->routes[CODEC_AMR_WB]);
	stream->amr_wb_mode = mode;
	stream->changes = call->changes;
	stream->refusal = stream->failed && !objected ? "transcoder_failed" : reason;
	for (enum codec codec = 0; codec < CODEC_COUNT; codec++) {
		json_t *targets = names_of(stream, listeners, count, codec, &any);

		set_route(stream, codec, any, targets);
	}

	json_t *left_out = names_of(stream, listeners, count, CODEC_NONE, &any);
	bool lacks_others = stream->left_out && !json_equal(stream->left_out, left_out);

	if ((announce_plan(stream, reason) || lacks_others) && any)
		refuse(stream, reason, objected ? NULL : json_incref(left_out),
		       objected || stream->encrypted ? NULL
						     : what_is_missing(stream, listeners, &diag));
	json_decref(stream->left_out);
	stream->left_out = left_out;
	free(listeners);
}

/* Lifetime */

static void close_routes(struct stream *stream)
{
	for (enum codec codec = 0; codec < CODEC_COUNT; codec++)
		close_route(&stream->routes[codec]);
}

static void free_stream(struct stream *stream)
{
	/* A listener who has caught up gets the rest from the live stream, which holds it too. */
	if (stream->is_backlog)
		close_routes(stream);
	flush_routes(stream);
	timer_stop(&stream->idle);
	dict_remove(&stream->call->streams, stream->key);
	event_free(stream->last);
	party_free(&stream->talker);
	json_decref(stream->left_out);
	free(stream->announced);
	free(stream->targets);
	free(stream->key);
	free(stream);
}

static void end_stream(void *owner)
{
	struct call *call = ((struct stream *)owner)->call;

	free_stream(owner);
	call_free_if_empty(call);
}

static char *key_of(const struct event *frame, enum side to, bool dual)
{
	bool is_backlog = event_bool(frame, "backlog", false);

	return xasprintf("%d %d %d %s %s", to, dual, is_backlog,
			 to == SIDE_LMR ? leg_key(to, event_party(frame, ROLE_GROUP)) : "",
			 is_backlog ? or_else(event_list(frame, "targets"), "") : "");
}

/* When the first of two talkers ends, the second goes on as the only one, in the same stream. */
static void promote_overrider(struct call *call, const struct event *frame, enum side to,
			      const char *key)
{
	char *dual_key = key_of(frame, to, true);
	struct stream *stream = dict_get(&call->streams, dual_key);

	if (stream && party_same(stream->talker, event_party(frame, ROLE_USER))) {
		if (dict_get(&call->streams, key))
			free_stream(dict_get(&call->streams, key));
		dict_remove(&call->streams, dual_key);
		replace_string(&stream->key, key);
		dict_put(&call->streams, key, stream);
	}
	free(dual_key);
}

static struct stream *stream_for(struct call *call, const struct event *frame, enum side to)
{
	struct party talker = event_party(frame, ROLE_USER);
	bool dual = event_bool(frame, "dual", false);
	char *key = key_of(frame, to, dual);

	if (!dual && !event_bool(frame, "backlog", false))
		promote_overrider(call, frame, to, key);

	struct stream *stream = dict_get(&call->streams, key);

	if (stream && party_may_be_same(stream->talker, talker)) {
		if (party_known(talker) && !party_known(stream->talker))
			party_replace(&stream->talker, talker);
		free(key);
		return stream;
	}
	if (stream)
		free_stream(stream);
	stream = xalloc(sizeof(*stream));
	*stream = (struct stream){
		.call = call,
		.key = key,
		.to = to,
		.talker_side =
			event_has(frame, "side") ? event_side(frame, "side") : other_side(to),
		.talker = party_copy(talker),
		.is_backlog = event_bool(frame, "backlog", false),
		.next_seq = -1,
		.spoken = CODEC_NONE,
	};
	timer_init(&stream->idle, &call->transcoder->stage.clock, end_stream, stream);
	dict_put(&call->streams, key, stream);
	return stream;
}

void streams_cut_off(struct call *call, const char *talkgroup)
{
	struct stream *stream;

	dict_foreach (stream, &call->streams) {
		if (stream->to == SIDE_LMR &&
		    streq(event_str(stream->last, "lmr_group"), talkgroup)) {
			close_routes(stream);
			free_stream(stream);
		}
	}
}

void streams_end(struct call *call, struct party talker)
{
	struct stream *stream;

	dict_foreach (stream, &call->streams)
		if (party_may_be_same(stream->talker, talker))
			free_stream(stream);
	call_free_if_empty(call);
}

/* Frames */

static void transcode(struct stream *stream, enum codec codec, const struct frame *frame,
		      int64_t lost)
{
	struct route *route = &stream->routes[codec];
	struct diag diag;
	int rc = 0;

	if (lost > MAX_CONCEALED)
		route->next_seq += lost;
	for (; rc == 0 && lost > 0 && lost <= MAX_CONCEALED; lost--)
		rc = chain_put(route->chain, NULL, sink_of(stream), &diag);
	if (rc < 0 || chain_put(route->chain, frame, sink_of(stream), &diag) < 0)
		fail_route(stream, codec, &diag);
}

/* A key is known by its number only within one system's key management (TR 23.782 5.7.2). */
static void qualify_key(const struct stream *stream, struct event *event)
{
	const struct site *site = stage_of(stream)->site;
	struct party group = event_party(event, ROLE_GROUP);

	group.lmr = or_else(event_str(event, "talker_group"), group.lmr);

	const char *system = site_system(site, group, ID_GROUP)->name;
	json_t *crypto = event_json(event, "crypto");

	if (stream->talker_side == SIDE_LMR && site_system(site, stream->talker, ID_USER)->name &&
	    !event_has(event, "lmr_users"))
		system = site_system(site, stream->talker, ID_USER)->name;
	if (system && !json_object_get(crypto, "system"))
		json_object_set_new(crypto, "system", json_string(system));
	event_set_json(event, "crypto", crypto);
}

/* It goes back to being what arrived, since it is now addressed to nobody. */
static void drop(const struct stream *stream, struct event *event)
{
	event_set_side(event, "src", stream->talker_side);
	event_remove(event, "dst");
	if (event_has(event, "talker_group"))
		event_set_str(event, "lmr_group", event_str(event, "talker_group"));
	event_set_str(event, "dropped", stream->refusal);
	output_event(event);
}

/* IP links carry IMBE's 88 bits, and not the 144 of the air. */
static void strip_channel_code(struct frame *frame, struct event *event)
{
	uint8_t corrected[IMBE_BYTES];
	struct imbe_errors errors;

	if (frame->codec != CODEC_IMBE || frame->length != IMBE_CODED_BYTES)
		return;
	imbe_channel_decode(frame->data, corrected, &errors);
	event_set_hex(event, "data", corrected, sizeof(corrected));
}

/* RFC 4867 8.1: a leg must get only the modes that it offered. Types above 8 are not speech. */
static bool breaks_mode_set(const struct stream *stream, const struct frame *frame)
{
	unsigned type = frame->data[0] >> 3U & 15;

	return frame->codec == CODEC_AMR_WB && !stream->encrypted && type <= 8 &&
	       !(stream->amr_wb_modes >> type & 1);
}

void stream_put(struct call *call, struct event *event, enum side to)
{
	struct stream *stream = stream_for(call, event, to);
	bool encrypted = frame_is_encrypted(event), delivered = false;
	int64_t seq = event_int(event, "seq", -1);
	int64_t lost = stream->next_seq >= 0 && seq > stream->next_seq ? seq - stream->next_seq : 0;
	struct frame frame;
	struct diag checked_on_reading;

	frame_from_event(&frame, event, &checked_on_reading);

	strip_channel_code(&frame, event);

	bool is_last = event_bool(event, "last", false);
	const char *targets = event_list(event, "targets");
	bool has_new_targets = !streq(or_else(targets, ""), or_else(stream->targets, ""));

	if (has_new_targets)
		replace_string(&stream->targets, targets);
	event_remove(event, "backlog");
	event_remove(event, "last");

	bool odd =
		frame.codec == CODEC_PCM && !encrypted &&
		(frame.rate != codec_rate(CODEC_PCM) || frame_duration(&frame) != MILLISECONDS(20));
	bool changed = frame.codec != stream->spoken || encrypted != stream->encrypted ||
		       (odd && !stream->needs_recoding);

	if (changed)
		flush_routes(stream);
	event_free(stream->last);
	stream->last = event_clone(event);
	stream->next_seq = seq < 0 ? -1 : seq + 1;
	stream->spoken = frame.codec;
	stream->needs_recoding = changed ? odd : stream->needs_recoding;
	stream->encrypted = encrypted;
	if (changed || has_new_targets || stream->changes != call->changes)
		plan(stream);
	if (!stream->needs_recoding && breaks_mode_set(stream, &frame)) {
		flush_routes(stream);
		stream->needs_recoding = true;
		plan(stream);
	}
	timer_start(&stream->idle, stage_of(stream)->site->floor_timers.t1);

	if (encrypted)
		qualify_key(stream, event);
	for (enum codec codec = 0; codec < CODEC_COUNT; codec++) {
		const struct route *route = &stream->routes[codec];

		if (route->chain) {
			transcode(stream, codec, &frame, changed ? 0 : lost);
		} else if (route->in_use) {
			event_set_json(event, "targets", json_incref(route->targets));
			output_event(event);
		}
		delivered |= route->in_use;
	}
	if (!delivered)
		drop(stream, event);
	if (is_last) {
		flush_routes(stream);
		end_stream(stream);
	}
}
