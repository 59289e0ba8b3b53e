/* iwf-transcode convert */
#include "convert.h"

#include "base/text.h"
#include "chain.h"
#include "voice_reader.h"
#include "voice_writer.h"

static struct {
	const char *from, *to, *rate, *mode, *group, *user, *start;
	bool dtx;
} options;

const struct cli_option convert_options[] = {
	{ "from", 0, "CODEC", "what IN holds, if its name or header does not show it",
	  .value = &options.from },
	{ "to", 0, "CODEC", "what to write, if the name of OUT does not show it",
	  .value = &options.to },
	{ "rate", 0, "HZ", "the sample rate of PCM that is written, or read bare",
	  .value = &options.rate },
	{ "mode", 0, "N", "the AMR-WB mode, from 0 (6.6 kbit/s) to 8 (23.85)",
	  .value = &options.mode },
	{ "dtx", 0, NULL, "let AMR-WB send silence frames in pauses", .flag = &options.dtx },
	{ "group", 0, "ID", "write media.frame events for this group", .value = &options.group },
	{ "user", 0, "ID", "the talker of those events", .value = &options.user },
	{ "start", 0, "SECONDS", "the time of the first of them (default: 0)",
	  .value = &options.start },
	{ 0 },
};

struct conversion {
	const struct site *site;
	struct coders coders;
	struct voice_reader *reader;
	struct chain *chain; /* NULL: the frames are only re-framed */
	struct voice_writer writer;

	/* For events */
	struct event *pattern;
	usec_t time;
	int64_t seq;
};

static const struct file_format *named_format(const char *option, const char *name)
{
	const struct file_format *format = format_by_name(name);

	if (name && !format)
		die("--%s is \"%s\"; expected a codec or format such as imbe, amr-wb, pcmu, pcm or wav",
		    option, name);
	return format;
}

/* Events */

static void set_name(struct event *event, enum role role, const char *text, const struct site *site)
{
	struct diag diag;

	if (text && event_set_name(event, role, text, &site->systems, &diag) < 0)
		die("--%s: %s", role_keys[role].uri, diag.text);
}

static struct event *make_pattern(const struct site *site)
{
	struct event *pattern = event_new("media.frame", 0);

	if (!options.group)
		die("events need --group, and should have --user");
	event_set_side(pattern, "src", SIDE_LMR);
	set_name(pattern, ROLE_GROUP, options.group, site);
	set_name(pattern, ROLE_USER, options.user, site);
	event_set_side(pattern, "src", site_side_of(site, event_party(pattern, ROLE_USER)));
	return pattern;
}

static enum codec usual_codec(const struct conversion *conversion)
{
	if (event_side(conversion->pattern, "src") == SIDE_MCPTT)
		return CODEC_AMR_WB;
	return site_system(conversion->site, event_party(conversion->pattern, ROLE_GROUP), ID_GROUP)
		->codec;
}

static void put_event(void *context, const struct frame *frame)
{
	struct conversion *conversion = context;
	struct voice_writer *writer = &conversion->writer;
	struct event *event = event_clone(conversion->pattern);
	struct buf line = { 0 };

	event_set_time(event, "t", conversion->time);
	frame_to_event(frame, event);
	event_set_int(event, "seq", conversion->seq++);
	event_format(event, &line);
	fputs(buf_text(&line), writer->file.stream);
	writer->rc = new_file_check(&writer->file, &writer->diag);
	conversion->time += frame_duration(frame);
	buf_free(&line);
	event_free(event);
}

/* Choosing the output */

struct target {
	const struct file_format *format;
	enum codec codec;
	int sound_format;
};

static int sound_format_for(const char *path, enum codec codec)
{
	const char *dot = strrchr(path, '.');
	int type =
		sound_type(options.to) ? sound_type(options.to) : sound_type(dot ? dot + 1 : NULL);

	if (codec == CODEC_PCM)
		return type;
	if (codec != CODEC_PCMU && codec != CODEC_PCMA)
		die("%s cannot hold %s; name it after that format, such as x.%s", path,
		    codec_names[codec], codec == CODEC_AMR_WB ? "awb" : codec_names[codec]);
	return (type & SF_FORMAT_TYPEMASK) |
	       (codec == CODEC_PCMU ? SF_FORMAT_ULAW : SF_FORMAT_ALAW);
}

static struct target choose_target(struct conversion *conversion, const char *path)
{
	const struct file_format *named = named_format("to", options.to),
				 *by_path = format_by_path(path);
	struct target target = { .format = named ? named : by_path };

	if (named && by_path &&
	    (by_path->container == CONTAINER_SOUND || by_path->container == CONTAINER_EVENTS ||
	     (by_path->codec == named->codec && streq(named->name, codec_names[named->codec]))))
		target.format = by_path;
	if (options.group || options.user)
		target.format = format_by_name("events");
	if (!target.format || target.format->container == CONTAINER_MBE)
		die("cannot tell what to write to %s; give --to, or an extension such as .wav, .awb or .imbe",
		    path);

	target.codec = named && named->codec != CODEC_NONE ? named->codec : target.format->codec;
	if (target.format->container == CONTAINER_EVENTS) {
		conversion->pattern = make_pattern(conversion->site);
		if (target.codec == CODEC_NONE)
			target.codec = usual_codec(conversion);
	} else if (target.format->container == CONTAINER_SOUND) {
		target.sound_format = sound_format_for(path, target.codec);
		conversion->coders.pcm_rate = target.codec == CODEC_PCM
						      ? conversion->coders.pcm_rate
						      : codec_rate(target.codec);
		target.codec = CODEC_PCM;
	}
	return target;
}

/* The work */

static int copy_frames(struct conversion *conversion, struct frame_sink sink, struct diag *diag)
{
	struct frame frame;
	struct diag flushing;
	int rc = 0;

	while (conversion->writer.rc == 0 &&
	       (rc = voice_reader_next(conversion->reader, &frame, diag)) > 0) {
		if (!conversion->chain)
			sink.take(sink.context, &frame);
		else if (chain_put(conversion->chain, &frame, sink, diag) < 0)
			return -EIO;
	}
	if (conversion->writer.rc < 0)
		return 0;
	if (conversion->chain && chain_flush(conversion->chain, sink, &flushing) < 0) {
		*diag = flushing;
		return -EIO;
	}
	return rc;
}

static int convert(struct conversion *conversion, const char *in, const char *out,
		   struct diag *diag)
{
	const struct file_format *from =
		options.from ? named_format("from", options.from) : format_by_path(in);
	unsigned rate = (unsigned)cli_number("rate", options.rate, 8000, 48000, 0);
	struct coders *coders = &conversion->coders;

	if (from && from->container == CONTAINER_EVENTS)
		die("to get the speech out of events, use extract");
	coders->pcm_rate = rate;

	struct target target = choose_target(conversion, out);
	int rc = voice_reader_open(&conversion->reader, in, from,
				   rate ? rate : codec_rate(CODEC_PCM), diag);

	if (rc < 0)
		return rc;

	enum codec spoken = voice_reader_codec(conversion->reader);

	if (coders->pcm_rate == 0)
		coders->pcm_rate = target.sound_format
					   ? MIN(voice_reader_rate(conversion->reader), 192000)
					   : codec_rate(CODEC_PCM);
	if (spoken != target.codec || spoken == CODEC_PCM ||
	    (spoken == CODEC_AMR_WB && (options.mode || options.dtx))) {
		if (chain_new(&conversion->chain, coders, spoken, target.codec, diag) < 0)
			return -EIO;
		chain_align(conversion->chain);
	}
	if (voice_writer_open(&conversion->writer, out, target.format, target.sound_format,
			      coders->pcm_rate, diag) < 0)
		return -EIO;

	rc = copy_frames(conversion,
			 conversion->pattern
				 ? (struct frame_sink){ put_event, conversion }
				 : (struct frame_sink){ voice_writer_put, &conversion->writer },
			 diag);

	/* All that a cut-off file holds is worth keeping. */
	if (rc < 0 && rc != -ENODATA) {
		voice_writer_discard(&conversion->writer);
		return rc;
	}

	int committed = voice_writer_commit(&conversion->writer, NULL, diag);

	return committed < 0 ? committed : rc;
}

int run_convert(struct invocation *invocation)
{
	struct conversion conversion = { .site = invocation->site };
	struct coders *coders = &conversion.coders;
	struct diag diag;

	if (options.start && !usec_parse(options.start, &conversion.time))
		die("--start is \"%s\"; expected a number of seconds", options.start);
	coders_init(coders, invocation->site);
	coders->amr_wb_mode =
		(int)cli_number("mode", options.mode, 0, 8, (uint64_t)coders->amr_wb_mode);
	coders->amr_wb_dtx = options.dtx;

	int rc = convert(&conversion, invocation->operands[0], invocation->operands[1], &diag);

	if (rc < 0 && rc != -EPIPE)
		report("%s", diag.text);
	chain_free(conversion.chain);
	voice_reader_close(conversion.reader);
	event_free(conversion.pattern);
	coders_free(coders);
	if (rc == 0 || rc == -EPIPE)
		return EXIT_DONE;
	return rc == -EIO ? EXIT_CANNOT_RUN : EXIT_BAD_INPUT;
}
