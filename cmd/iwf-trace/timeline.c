#include "timeline.h"

#include <poll.h>

#include "event/reader.h"
#include "names.h"

#define PAUSE_THAT_ENDS_VOICE SECONDS(1)
#define LONGEST_BURST SECONDS(120)
#define MAX_HELD 20000

/* On a live input, how long a step may wait for those that follow it */
#define QUIET_MS 250
#define LONGEST_WAIT SECONDS(2)

char *step_call_key(const struct step *step)
{
	const char *a = or_else(step->user, ""), *b = or_else(step->target, "");

	if (step->group)
		return xstrdup(step->group);
	if (event_has(step->event, "call"))
		return xstrdup(event_str(step->event, "call"));
	if (!*a || !*b)
		return xstrdup(event_str(step->event, "session"));
	return strcmp(a, b) < 0 ? xasprintf("%s %s", a, b) : xasprintf("%s %s", b, a);
}

static const char *filed_under(const struct timeline *timeline, const struct event *event,
			       enum role role)
{
	struct party party = event_party(event, role);
	const struct site_entry *entry = dict_get(
		&timeline->site->entry_by_lmr[role == ROLE_GROUP ? ID_GROUP : ID_USER], party.lmr);

	return names_learn(event, role, or_else(party.uri, entry ? entry->uri : NULL));
}

static char *place_of(const struct event *event, size_t line)
{
	struct event *net = event_object(event, "net");
	int64_t frame = event_int(net, "frame", 0);

	event_free(net);
	if (frame)
		return xasprintf("frame %" PRId64, frame);
	return xasprintf("line %" PRId64, event_int(event, "line", (int64_t)line));
}

static struct step *step_new(const struct timeline *timeline, const struct event *event,
			     size_t line)
{
	struct step *step = xalloc(sizeof(*step));
	enum side from = event_side(event, "src");

	*step = (struct step){
		.event = event_clone(event),
		.time = event_time(event, "t", timeline->now),
		.place = place_of(event, line),
		.is_repeat = event_bool(event, "repeat", false),
		.group = filed_under(timeline, event, ROLE_GROUP),
		.user = filed_under(timeline, event, ROLE_USER),
		.target = filed_under(timeline, event, ROLE_TARGET),
		.side = from == SIDE_IWF ? event_side(event, "dst") : from,
	};
	step->ended = step->time;
	return step;
}

static void step_free(struct step *step)
{
	event_free(step->event);
	free(step->place);
	free(step->way);
	free(step);
}

static void hold(struct timeline *timeline, struct step *step)
{
	size_t at = timeline->held.count;

	if (at == 0)
		timeline->held_since = usec_monotonic();
	while (step->is_voice && at > 0 &&
	       ((struct step *)queue_at(&timeline->held, at - 1))->time > step->time)
		at--;
	queue_insert(&timeline->held, at, step);
}

/* Voice */

static void end_voice(struct timeline *timeline, struct step *voice)
{
	dict_remove(&timeline->running, voice->way);
	voice->goes_on = false;
	if (voice->was_told)
		queue_push(&timeline->held, voice);
}

static char *way_of(const struct event *event)
{
	static const char *const keys[] = { "src",  "dst",	"group", "lmr_group",
					    "user", "lmr_user", "codec", "dropped" };
	struct buf way = { 0 };

	if (event_has(event, "stream"))
		return xasprintf("%s", or_else(event_str(event, "stream"), ""));
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		buf_printf(&way, "%s ", or_else(event_str(event, keys[i]), ""));
	return way.data;
}

static void take_frame(struct timeline *timeline, const struct event *event, size_t line)
{
	char *way = way_of(event);
	struct step *voice = dict_get(&timeline->running, way);
	bool is_repeat = event_bool(event, "repeat", false);

	if (voice) {
		free(way);
	} else {
		voice = step_new(timeline, event, line);
		voice->way = way;
		voice->is_voice = voice->goes_on = true;
		dict_put(&timeline->running, way, voice);
		hold(timeline, voice);
	}
	if (!voice->user)
		voice->user = filed_under(timeline, event, ROLE_USER);
	voice->frames += !is_repeat || voice->is_repeat;
	voice->ended = timeline->now;
}

/* A capture's summary stands for its frames, whether or not they were in the stream. */
static void take_summary(struct timeline *timeline, const struct event *event, size_t line)
{
	struct step *voice = dict_get(&timeline->running, event_str(event, "stream"));

	if (voice) {
		end_voice(timeline, voice);
	} else {
		voice = step_new(timeline, event, line);
		voice->is_voice = true;
		voice->time = event_time(event, "began", voice->time);
		hold(timeline, voice);
	}
	voice->user = filed_under(timeline, event, ROLE_USER);
	voice->ended = voice->time + event_time(event, "duration", voice->ended - voice->time);
	voice->frames = event_int(event, "frames", 0);
	voice->lost = event_int(event, "lost", 0);
}

static void end_voices(struct timeline *timeline, const struct step *news)
{
	struct step *voice;

	dict_foreach (voice, &timeline->running) {
		bool is_over = news && streq(or_else(voice->group, ""), or_else(news->group, "")) &&
			       (!voice->user || streq(voice->user, news->user));
		usec_t pause = (event_has(voice->event, "stream") ? 2 : 1) * PAUSE_THAT_ENDS_VOICE;

		if (is_over || timeline->now - voice->ended > pause)
			end_voice(timeline, voice);
	}
}

/* Letting steps go */

static void release_first(struct timeline *timeline)
{
	struct step *step = queue_pop(&timeline->held);

	step->is_between_nodes = !timeline->has_stage_output &&
				 event_str(step->event, "src_node") &&
				 event_str(step->event, "dst_node");
	timeline->sink.take(timeline->sink.context, step);
	step->was_told = true;
	if (!step->goes_on)
		step_free(step);
}

static void release_all(struct timeline *timeline)
{
	while (timeline->held.count)
		release_first(timeline);
}

/* A capture that went through the stages has its voice in their frames. False to leave it out. */
static bool take_as_stage_output(struct event *event)
{
	bool is_captures_summary = event_is(event, "media.burst") && event_has(event, "stream");

	event_remove(event, "stream");
	return !is_captures_summary;
}

static void take(void *context, struct event_reader *reader, struct event *event)
{
	struct timeline *timeline = context;
	bool is_summary = event_is(event, "media.burst");
	usec_t time = event_time(event, "t", timeline->now), before = timeline->now;

	timeline->input_fd = reader->input.fd;
	timeline->has_stage_output |= event_side(event, "src") == SIDE_IWF &&
				      !event_has(event, "src_node") && !event_has(event, "line") &&
				      (!is_summary || event_side(event, "dst") == SIDE_IWF);
	if (timeline->has_stage_output && !take_as_stage_output(event))
		return;
	timeline->now = timeline->first == USEC_NEVER ? time : MAX(timeline->now, time);
	timeline->first =
		MIN(timeline->first, is_summary ? event_time(event, "began", time) : time);
	if (timeline->now / MILLISECONDS(20) != before / MILLISECONDS(20))
		end_voices(timeline, NULL);
	if (event_is(event, "media.frame")) {
		take_frame(timeline, event, reader->line);
	} else if (is_summary && event_side(event, "dst") != SIDE_IWF) {
		take_summary(timeline, event, reader->line);
	} else if (!event_is(event, "tick")) {
		struct step *step = step_new(timeline, event, reader->line);

		if (is_summary)
			end_voices(timeline, step);
		hold(timeline, step);
	}
	for (const struct step *first;
	     (first = queue_at(&timeline->held, 0)) &&
	     (timeline->held.count > MAX_HELD || timeline->now - first->time > LONGEST_BURST);)
		release_first(timeline);
}

static void before_waiting(void *context)
{
	struct timeline *timeline = context;
	struct pollfd input = { .fd = timeline->input_fd, .events = POLLIN };

	if (!timeline->sink.pause || timeline->held.count == 0)
		return;
	if (poll(&input, 1,
		 usec_monotonic() - timeline->held_since > LONGEST_WAIT ? 0 : QUIET_MS) != 0)
		return;
	release_all(timeline);
	timeline->sink.pause(timeline->sink.context);
}

int timeline_read(struct timeline *timeline, const struct invocation *invocation,
		  struct timeline_sink sink)
{
	struct step *voice;

	*timeline =
		(struct timeline){ .site = invocation->site, .sink = sink, .first = USEC_NEVER };

	int status = event_read_files(invocation->operands,
				      &(struct event_sink){ take, before_waiting, timeline });

	dict_foreach (voice, &timeline->running)
		end_voice(timeline, voice);
	release_all(timeline);
	return status;
}
