/* Reads the options, and feeds the decoder the packets of all inputs in order of time. */
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/progress.h"
#include "decoder.h"
#include "reader.h"
#include "site/invocation.h"

static struct {
	const char *interface, *iwf, *write, *call, *since, *until;
	const char *names[ID_KINDS];
	bool media, inbound, quiet;
} options;

static volatile sig_atomic_t interrupted;

static void interrupt(int signal)
{
	interrupted = 1;
}

static void read_iwf_addresses(struct dissection *dissection)
{
	char *list = xstrdup(options.iwf), *rest = list;

	for (const char *text; (text = strsep(&rest, ","));)
		if (dissection->iwf_count == MAX_IWF_ADDRESSES ||
		    !address_parse(&dissection->iwf[dissection->iwf_count++], text))
			die("--iwf: '%s' is not an IP address such as 192.0.2.1 or 192.0.2.1:5060, "
			    "or there are more than %d",
			    text, MAX_IWF_ADDRESSES);
	free(list);
}

static void configure(struct decoder *decoder, const struct site *site)
{
	struct selection *selection = &decoder->dissection.selection;
	struct diag diag;

	decoder->dissection.with_media = options.media;
	decoder->words_inbound = options.inbound;
	decoder->dissection.is_quiet = streq(options.write, "-");
	read_iwf_addresses(&decoder->dissection);
	selection->call = options.call;
	for (enum id_kind kind = 0; kind < ID_KINDS; kind++)
		if (options.names[kind] &&
		    selection_add_name(selection, kind, options.names[kind], site, &diag) < 0)
			die("--%s: %s", id_kind_names[kind], diag.text);
	if (options.since && moment_parse(&selection->since, options.since, &diag) < 0)
		die("--since: %s", diag.text);
	if (options.until && moment_parse(&selection->until, options.until, &diag) < 0)
		die("--until: %s", diag.text);
}

struct inputs {
	struct reader *readers;
	size_t count;
	struct queue waiting; /* the readers that have a packet, the earliest first */
	int status;
};

static void complain(struct inputs *inputs, const struct reader *reader, int status,
		     const char *text)
{
	progress_clear();
	if (reader->packet.number && reader->packet.link_type >= 0)
		report("%s: after packet %" PRIu64 ": %s", reader->name, reader->packet.number,
		       text);
	else
		report("%s: %s", reader->name, text);
	inputs->status = MAX(inputs->status, status);
}

static void read_ahead(struct inputs *inputs, struct reader *reader)
{
	struct diag diag;
	int rc = reader->next(reader, &diag);
	size_t at = 0;

	if (rc <= 0 && (rc < 0 || reader->source.fault))
		complain(inputs, reader, EXIT_BAD_INPUT, or_else(reader->source.fault, diag.text));
	if (rc <= 0)
		return;
	while (at < inputs->waiting.count &&
	       ((struct reader *)queue_at(&inputs->waiting, at))->packet.time < reader->packet.time)
		at++;
	queue_insert(&inputs->waiting, at, reader);
}

static void open_inputs(struct inputs *inputs, const struct invocation *invocation)
{
	uint64_t total = 0;

	inputs->count = MAX(invocation->operand_count, 1);
	inputs->readers = xalloc(inputs->count * sizeof(*inputs->readers));
	for (size_t i = inputs->count; i-- > 0;) {
		struct reader *reader = &inputs->readers[i];
		struct diag diag;
		int rc = options.interface ? reader_open_live(reader, options.interface, &diag)
					   : reader_open_file(reader,
							      or_else(invocation->operands[i], "-"),
							      &diag);

		if (rc < 0)
			complain(inputs, reader, EXIT_CANNOT_RUN, diag.text);
		else
			read_ahead(inputs, reader);
		total += reader->source.size;
	}
	progress_start(total);
}

static void show_progress(const struct inputs *inputs)
{
	uint64_t done = 0;

	for (size_t i = 0; i < inputs->count; i++)
		done += inputs->readers[i].source.position;
	progress_update(done);
}

static void decode_all(struct inputs *inputs, struct decoder *decoder)
{
	for (struct reader *reader; (reader = queue_pop(&inputs->waiting));) {
		if (interrupted)
			continue;
		decoder->dissection.file = inputs->count > 1 ? reader->name : NULL;
		decoder_take(decoder, &reader->packet);
		if (decoder->dissection.counts.packets % 4096 == 0)
			show_progress(inputs);
		read_ahead(inputs, reader);
	}
	decoder_finish(decoder);
	progress_clear();
	for (size_t i = 0; i < inputs->count; i++)
		reader_close(&inputs->readers[i]);
	free(inputs->readers);
}

static void refuse_to_overwrite_input(const struct inputs *inputs)
{
	struct stat output, input;

	if (stat(options.write, &output) < 0)
		return;
	for (size_t i = 0; i < inputs->count; i++)
		if (inputs->readers[i].source.size &&
		    fstat(inputs->readers[i].source.fd, &input) == 0 &&
		    input.st_dev == output.st_dev && input.st_ino == output.st_ino)
			die("--write: %s is also an input; give another name", options.write);
}

static int run(struct invocation *invocation)
{
	struct inputs inputs = { 0 };
	struct decoder decoder;
	struct excerpt excerpt;
	struct diag diag;

	if (options.interface && invocation->operand_count)
		die("give either files or --interface");
	if (!options.interface && !invocation->operand_count && isatty(STDIN_FILENO))
		die("no input: give a capture file, - or --interface NAME");
	decoder_init(&decoder, invocation->site);
	configure(&decoder, invocation->site);
	open_inputs(&inputs, invocation);
	if (options.write && inputs.status != EXIT_CANNOT_RUN) {
		refuse_to_overwrite_input(&inputs);
		if (excerpt_open(&excerpt, options.write, &diag) < 0)
			die("%s", diag.text);
		decoder.dissection.excerpt = &excerpt;
	}
	if (options.interface) {
		signal(SIGINT, interrupt);
		signal(SIGTERM, interrupt);
	}
	decode_all(&inputs, &decoder);
	if (decoder.dissection.excerpt && excerpt_close(&excerpt, &diag) < 0)
		die("%s", diag.text);
	output_flush();
	if (!options.quiet && (decoder.dissection.counts.packets || inputs.status == EXIT_DONE))
		counts_report(&decoder.dissection.counts);
	return inputs.status;
}

int main(int argc, char **argv)
{
	static const struct cli_option decode_options[] = {
		{ "interface", 'i', "NAME", "capture live, until interrupted",
		  .value = &options.interface },
		{ "media", 0, NULL, "add an event for every voice frame", .flag = &options.media },
		{ "iwf", 0, "ADDR", "the IWF's address, HOST or HOST:PORT; several with commas",
		  .value = &options.iwf },
		{ "group", 0, "ID", "only what concerns this group",
		  .value = &options.names[ID_GROUP] },
		{ "user", 0, "ID", "only what concerns this user",
		  .value = &options.names[ID_USER] },
		{ "call", 0, "ID", "only this call: its key, a Call-ID, session or ICID",
		  .value = &options.call },
		{ "since", 0, "TIME", "only from this time: +SECONDS, Unix time or a UTC date",
		  .value = &options.since },
		{ "until", 0, "TIME", "only up to this time", .value = &options.until },
		{ "write", 'w', "FILE", "write the packets behind those events, as pcapng",
		  .value = &options.write },
		{ "inbound", 0, NULL, "trunking blocks in hex were sent by radios",
		  .flag = &options.inbound },
		{ "quiet", 'q', NULL, "leave out the closing line of counts",
		  .flag = &options.quiet },
		{ 0 },
	};
	static const struct cli_command commands[] = {
		{ NULL, "[FILE...]", "Decode captures, or SIP and P25 words in text, into events.",
		  0, CLI_ANY_NUMBER, decode_options, run },
		{ 0 },
	};
	static const struct cli_tool tool = { "iwf-pcapdecode", "turn captures into events",
					      commands };

	return invoke_tool(&tool, argc, argv);
}
