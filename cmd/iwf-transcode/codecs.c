/* iwf-transcode codecs */
#include "codecs.h"

#include "backend.h"
#include "event/table_view.h"

static const char *format_option;

const struct cli_option codecs_options[] = { TABLE_FORMAT_OPTION(format_option), { 0 } };

static const char *provider(const struct coders *coders, enum codec codec)
{
	const struct backend *backend = coders->backends[codec];

	if (!backend)
		return "built-in";
	if (backend->config.commands[DECODE] || backend->config.commands[ENCODE])
		return "command";
	return backend->config.library;
}

int run_codecs(struct invocation *invocation)
{
	static const char *const columns[] = { "codec", "relay",   "decode", "encode",
					       "by",	"missing", NULL };
	struct table_view view;
	struct coders coders;

	table_view_init(&view, columns, format_option);
	coders_init(&coders, invocation->site);
	for (enum codec codec = 0; codec < CODEC_COUNT; codec++) {
		struct event *record = event_new_record();
		struct diag no_decoder, no_encoder;
		bool decodes = coders_check(&coders, codec, DECODE, &no_decoder) == 0;
		bool encodes = coders_check(&coders, codec, ENCODE, &no_encoder) == 0;

		event_set_str(record, "codec", codec_names[codec]);
		event_set_bool(record, "relay", true);
		event_set_bool(record, "decode", decodes);
		event_set_bool(record, "encode", encodes);
		event_set_str(record, "by", provider(&coders, codec));
		if (!decodes || !encodes)
			event_set_str(record, "missing",
				      decodes ? no_encoder.text : no_decoder.text);
		table_view_add(&view, record);
	}
	table_view_finish(&view);
	coders_free(&coders);
	return EXIT_DONE;
}
