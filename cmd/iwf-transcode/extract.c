/* iwf-transcode extract: a WAV file for each talk burst, and for each side that it was sent to. */
#include "extract.h"

#include <ctype.h>
#include <sys/stat.h>
#include <time.h>

#include "base/timer.h"
#include "chain.h"
#include "event/reader.h"
#include "event/table_view.h"
#include "voice_writer.h"

#define PAUSE_THAT_ENDS_A_BURST SECONDS(2)
#define JITTER_ALLOWED MILLISECONDS(200) /* where there is no `seq` to go by */
#define MAX_WAITING 12
#define MAX_NAME_PART 64

static const char *format_option;

const struct cli_option extract_options[] = { TABLE_FORMAT_OPTION(format_option), { 0 } };

struct extractor {
	const char *directory;
	struct coders coders;
	struct clock clock;
	struct dict paths; /* a struct queue of the bursts that are running, by their way */
	struct dict names; /* of the files written */
	struct table_view index;
	int status;
};

struct burst {
	struct extractor *extractor;
	char *way;
	struct event *first; /* its first frame */
	struct party talker;
	struct queue waiting; /* frames, in order of `seq` */
	usec_t began;
	usec_t duration;
	usec_t frame_length;
	int64_t next_seq;
	int64_t frames, lost;
	const char *skipped; /* why there is no file */
	struct chain *chain;
	struct voice_writer writer;
	struct timer pause;
};

static void fail(struct extractor *extractor, int status, const char *text)
{
	report("%s", text);
	extractor->status = MAX(extractor->status, status);
}

/* File names */

static void add_name_part(struct buf *name, const char *text)
{
	text += starts_with(text, "sip:") ? 4 : 0;
	buf_add_byte(name, '_');
	for (size_t i = 0; text[i] && i < MAX_NAME_PART; i++)
		buf_add_byte(name, isalnum((uint8_t)text[i]) || strchr(".@", text[i])
					   ? (uint8_t)text[i]
					   : '-');
}

static void add_time(struct buf *name, usec_t time)
{
	time_t seconds = (time_t)(MAX(time, 0) / SECONDS(1));
	char date[32];
	struct tm utc;

	if (seconds > 1000000000 && gmtime_r(&seconds, &utc) &&
	    strftime(date, sizeof(date), "%Y%m%dT%H%M%S", &utc))
		buf_add_text(name, date);
	else
		buf_printf(name, "%06lld", (long long)seconds);
	buf_printf(name, ".%03d", (int)(MAX(time, 0) % SECONDS(1) / MILLISECONDS(1)));
}

static char *path_for(const struct burst *burst)
{
	struct extractor *extractor = burst->extractor;
	struct party group = event_party(burst->first, ROLE_GROUP);
	struct buf name = { 0 };

	buf_printf(&name, "%s/", extractor->directory);
	add_time(&name, burst->began);
	add_name_part(&name, party_known(group) ? party_key(group) : "no-group");
	add_name_part(&name, party_known(burst->talker) ? party_key(burst->talker) : "unknown");
	if (event_has(burst->first, "dropped"))
		buf_add_text(&name, "_dropped");
	else if (event_side(burst->first, "src") == SIDE_IWF && event_has(burst->first, "dst"))
		buf_printf(&name, "_to-%s", event_str(burst->first, "dst"));

	char *path = xasprintf("%s.wav", name.data);

	for (int twin = 2; dict_get(&extractor->names, path); twin++) {
		free(path);
		path = xasprintf("%s_%d.wav", name.data, twin);
	}
	dict_put(&extractor->names, path, extractor);
	buf_free(&name);
	return path;
}

/* Bursts */

static struct frame_sink sink_of(struct burst *burst)
{
	return (struct frame_sink){ voice_writer_put, &burst->writer };
}

static void give_up(struct burst *burst, const struct diag *diag)
{
	fail(burst->extractor, EXIT_BAD_INPUT, diag->text);
	voice_writer_discard(&burst->writer);
	burst->skipped = "transcoder_failed";
}

static void add_to_index(const struct burst *burst, const char *path)
{
	struct event *record = event_new_record();

	event_set_str(record, "file", path);
	event_set_time(record, "t", burst->began);
	event_set_time(record, "duration", burst->duration);
	event_set_party(record, ROLE_GROUP, event_party(burst->first, ROLE_GROUP));
	event_set_party(record, ROLE_USER, burst->talker);
	event_copy_key(record, burst->first, "dst");
	event_copy_key(record, burst->first, "dropped");
	event_copy_key(record, burst->first, "codec");
	event_set_int(record, "frames", burst->frames);
	event_set_int(record, "lost", burst->lost);
	event_set_str(record, "skipped", burst->skipped);
	table_view_add(&burst->extractor->index, record);
}

static int64_t frames_missed(const struct burst *burst, const struct event *event)
{
	int64_t seq = event_int(event, "seq", -1);
	usec_t late = event_time(event, "t", 0) - burst->began - burst->duration;

	if (burst->frame_length == 0)
		return 0;
	if (seq >= 0 && burst->next_seq >= 0)
		return CLAMP(seq - burst->next_seq, 0,
			     PAUSE_THAT_ENDS_A_BURST / burst->frame_length);
	return late > JITTER_ALLOWED ? late / burst->frame_length : 0;
}

static void write_next_frame(struct burst *burst)
{
	struct event *event = queue_pop(&burst->waiting);
	int64_t missed = frames_missed(burst, event);
	struct frame frame;
	struct diag diag;

	frame_from_event(&frame, event, &diag);
	burst->duration += missed * burst->frame_length + frame_duration(&frame);
	burst->frame_length = frame_duration(&frame);
	burst->next_seq = event_has(event, "seq") ? event_int(event, "seq", 0) + 1 : -1;
	burst->frames++;
	burst->lost += missed;
	for (; missed >= 0 && !burst->skipped; missed--)
		if (chain_put(burst->chain, missed ? NULL : &frame, sink_of(burst), &diag) < 0)
			give_up(burst, &diag);
	event_free(event);
}

static void finish(void *owner)
{
	struct burst *burst = owner;
	struct extractor *extractor = burst->extractor;
	struct queue *running = dict_get(&extractor->paths, burst->way);
	struct diag diag;

	while (burst->waiting.count)
		write_next_frame(burst);
	if (!burst->skipped && chain_flush(burst->chain, sink_of(burst), &diag) < 0)
		give_up(burst, &diag);

	char *path = burst->skipped ? NULL : path_for(burst);

	if (path && voice_writer_commit(&burst->writer, path, &diag) < 0)
		fail(extractor, EXIT_CANNOT_RUN, diag.text);
	else
		add_to_index(burst, path);
	free(path);

	queue_remove(running, burst);
	if (running->count == 0)
		free(dict_remove(&extractor->paths, burst->way));
	timer_stop(&burst->pause);
	chain_free(burst->chain);
	party_free(&burst->talker);
	event_free(burst->first);
	free(burst->way);
	free(burst);
}

static const char *open_file(struct burst *burst, const struct frame *frame)
{
	struct extractor *extractor = burst->extractor;
	char *provisional = xasprintf("%s/burst.wav", extractor->directory);
	const char *skipped = NULL;
	struct diag diag;

	extractor->coders.pcm_rate = frame->rate;
	if (frame_is_encrypted(burst->first)) {
		skipped = "encrypted";
		diag_printf(&diag, "a burst is encrypted, so it has no file; the index lists it");
	} else if (chain_new(&burst->chain, &extractor->coders, frame->codec, CODEC_PCM, &diag) <
		   0) {
		skipped = "no_transcoder";
	} else if (voice_writer_open(&burst->writer, provisional, format_by_name("wav"),
				     sound_type("wav"), frame->rate, &diag) < 0) {
		skipped = "cannot_write";
	} else {
		chain_align(burst->chain);
	}
	if (skipped)
		fail(extractor, streq(skipped, "cannot_write") ? EXIT_CANNOT_RUN : EXIT_BAD_INPUT,
		     diag.text);
	free(provisional);
	return skipped;
}

/* What two frames must share to be of one burst, apart from the talker. */
static char *way_of(const struct event *event)
{
	struct party group = event_party(event, ROLE_GROUP);

	return xasprintf("%s %s %s %s %s %d %d %s", or_else(group.uri, ""), or_else(group.lmr, ""),
			 or_else(event_str(event, "src"), ""), or_else(event_str(event, "dst"), ""),
			 event_str(event, "codec"), event_has(event, "dropped"),
			 frame_is_encrypted(event), or_else(event_str(event, "stream"), ""));
}

static struct burst *burst_for(struct extractor *extractor, const struct event *event,
			       const struct frame *frame)
{
	struct party talker = event_party(event, ROLE_USER);
	char *way = way_of(event);
	struct queue *running = dict_get(&extractor->paths, way);
	struct burst *burst;

	if (!running)
		dict_put(&extractor->paths, way, running = xalloc(sizeof(*running)));
	for (size_t i = running->count; i-- > 0;) {
		burst = queue_at(running, i);
		if (party_may_be_same(burst->talker, talker)) {
			if (!party_known(burst->talker))
				party_replace(&burst->talker, talker);
			free(way);
			return burst;
		}
	}
	burst = xalloc(sizeof(*burst));
	*burst = (struct burst){
		.extractor = extractor,
		.way = way,
		.first = event_clone(event),
		.talker = party_copy(talker),
		.began = extractor->clock.now,
		.next_seq = -1,
	};
	timer_init(&burst->pause, &extractor->clock, finish, burst);
	queue_push(running, burst);
	burst->skipped = open_file(burst, frame);
	return burst;
}

/* A capture has its frames as they arrived, so a few wait for those that they overtook. */
static void take_frame(struct extractor *extractor, const struct event *event)
{
	struct frame frame;
	struct diag diag;

	frame_from_event(&frame, event, &diag);

	struct burst *burst = burst_for(extractor, event, &frame);
	struct event *copy = event_clone(event);
	int64_t seq = event_int(event, "seq", -1);
	size_t at = burst->waiting.count;

	event_set_time(copy, "t", extractor->clock.now);
	for (; at > 0 && seq >= 0; at--) {
		int64_t ahead = event_int(queue_at(&burst->waiting, at - 1), "seq", -1) - seq;

		if (ahead <= 0 || ahead > MAX_WAITING)
			break;
	}
	queue_insert(&burst->waiting, at, copy);
	if (burst->waiting.count > MAX_WAITING)
		write_next_frame(burst);
	timer_start(&burst->pause, PAUSE_THAT_ENDS_A_BURST);
}

/* What the IWF sends on may follow the talker's release, and ends with its media.burst. */
static bool ends(const struct event *event, const struct burst *burst)
{
	bool via_iwf = event_side(burst->first, "src") == SIDE_IWF;

	if (!party_same(event_party(event, ROLE_GROUP), event_party(burst->first, ROLE_GROUP)) ||
	    (event_has(event, "stream") &&
	     !streq(event_str(event, "stream"), event_str(burst->first, "stream"))))
		return false;
	if (event_is(event, "media.burst"))
		return party_may_be_same(event_party(event, ROLE_USER), burst->talker);
	return !via_iwf && event_side(event, "src") == event_side(burst->first, "src") &&
	       party_may_be_same(event_party(event, ROLE_USER), burst->talker);
}

/* With no event, ends them all. */
static void end_bursts(struct extractor *extractor, const struct event *event)
{
	struct queue *running;

	dict_foreach (running, &extractor->paths)
		for (size_t i = running->count; i-- > 0;)
			if (!event || ends(event, queue_at(running, i)))
				finish(queue_at(running, i));
}

static void take(void *context, struct event_reader *reader, struct event *event)
{
	struct extractor *extractor = context;

	clock_advance(&extractor->clock, event_time(event, "t", extractor->clock.now));
	if (event_bool(event, "repeat", false))
		return;
	if (event_is(event, "media.frame"))
		take_frame(extractor, event);
	else if (event_is(event, "media.burst") || event_is(event, "floor.release"))
		end_bursts(extractor, event);
}

static int make_directory(const char *directory)
{
	char *path = xasprintf("%s/", directory);
	int error = 0;

	for (char *slash = path; !error && (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		error = mkdir(path, 0777) < 0 && errno != EEXIST ? errno : 0;
	}
	free(path);
	return error;
}

int run_extract(struct invocation *invocation)
{
	static const char *const columns[] = { "file",	 "t",	 "duration", "codec",
					       "frames", "lost", "skipped",  NULL };
	struct extractor extractor = { .directory = invocation->operands[0] };
	int error = *extractor.directory ? make_directory(extractor.directory) : ENOENT;

	if (error)
		die("%s: cannot make the directory: %s", extractor.directory, strerror(error));
	table_view_init(&extractor.index, columns, format_option);
	coders_init(&extractor.coders, invocation->site);

	int status = event_read_files(invocation->operands + 1,
				      &(struct event_sink){ .take = take, .context = &extractor });

	end_bursts(&extractor, NULL);
	if (extractor.names.count == 0 && MAX(status, extractor.status) == EXIT_DONE)
		report("the input has no media.frame events; iwf-pcapdecode writes them with --media");
	table_view_finish(&extractor.index);
	dict_clear(&extractor.names, NULL);
	coders_free(&extractor.coders);
	clock_free(&extractor.clock);
	return MAX(status, extractor.status);
}
