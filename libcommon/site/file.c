/*
 * The top level of a site file, its defaults, and loading it. A site starts as a copy of built_in,
 * and settings_read() overwrites what the file gives, in the order of site_settings[]. The first
 * fault ends the load and frees the site, so a caller gets a whole site or none.
 */
#include "cli/input.h"
#include "site/reading.h"

#define SIP_PORT 5060
#define HOUR_MS 3600000
#define MAX_FILE_SIZE (256U << 20)

/* Codecs */

#define BACKEND(field) .offset = offsetof(struct backend_config, field)

static const struct setting backend_settings[] = {
	{ "library", read_text, BACKEND(library) },
	{ "decoder", read_text, BACKEND(commands[0]) },
	{ "encoder", read_text, BACKEND(commands[1]) },
	{ "frame_bytes", read_int, BACKEND(frame_bytes), .min = 1, .max = 1024 },
	{ "rate", read_int, BACKEND(rate), .min = 8000, .max = 48000 },
	{ "gain_db", read_int, BACKEND(gain_db), .min = -40, .max = 40 },
	{ "delay_ms", read_milliseconds, BACKEND(delay), .max = 200 },
	{ "timeout_ms", read_milliseconds, BACKEND(timeout), .min = 1, .max = 60000 },
	{ 0 },
};

static int read_backend(struct settings_reader *reader, const struct setting *setting,
			json_t *value, const struct json_path *path, void *field)
{
	struct backend_config *backend = field;
	bool is_evs = streq(setting->key, "evs");

	backend->timeout = SECONDS(1);
	if (settings_read(reader, backend_settings, value, path, backend) < 0)
		return -EINVAL;
	if (is_evs && (backend->library || !backend->frame_bytes))
		return settings_fault(
			reader, path,
			"needs commands and their \"frame_bytes\"; no library interface is known");
	if (!is_evs && backend->rate)
		return settings_fault(reader, path, "has no \"rate\": it is always 8000");
	return 0;
}

/* The whole file */

#define SITE(field) .offset = offsetof(struct site, field)
#define TIMER(name, least)                                                                         \
	{                                                                                          \
#name "_ms", read_milliseconds, SITE(floor_timers.name), .min = (least),           \
									 .max = HOUR_MS            \
	}
#define COUNTER(name)                                                                              \
	{                                                                                          \
#name, read_int, SITE(floor_timers.name), .min = 1, .max = 100                     \
	}

static const struct setting timer_settings[] = {
	TIMER(t1, 1),  TIMER(t2, 1),  TIMER(t3, 0),   TIMER(t7, 0),   TIMER(t8, 1),   TIMER(t11, 1),
	TIMER(t12, 1), TIMER(t20, 1), TIMER(t100, 1), TIMER(t101, 1), TIMER(t104, 1), COUNTER(c7),
	COUNTER(c8),   COUNTER(c20),  COUNTER(c100),  COUNTER(c101),  COUNTER(c104),  { 0 },
};

static const struct setting peer_settings[] = {
	{ "address", read_address, .offset = offsetof(struct peer_config, address),
	  .min = SIP_PORT },
	{ "lenient", read_bool, .offset = offsetof(struct peer_config, lenient) },
	{ 0 },
};

static int read_peer(struct settings_reader *reader, json_t *item, const struct json_path *path,
		     void *peers)
{
	struct peer_config *peer = site_alloc(reader->context, sizeof(*peer));
	char host[ADDRESS_TEXT_SIZE];

	if (json_is_string(item)
		    ? read_address(reader, peer_settings, item, path, &peer->address) < 0
		    : settings_read(reader, peer_settings, item, path, peer) < 0)
		return -EINVAL;
	if (!peer->address.version)
		return settings_fault(reader, path, "needs an \"address\"");
	dict_put(peers, address_format_host(&peer->address, host), peer);
	return 0;
}

static int read_peers(struct settings_reader *reader, const struct setting *setting, json_t *value,
		      const struct json_path *path, void *field)
{
	return read_list(reader, value, path, read_peer, field);
}

static const char *const transport_names[] = { "udp", "tcp", NULL };

static const struct setting priority_settings[] = {
	{ "normal", read_text, SITE(mcptt.resource_priority[LEVEL_NONE]) },
	{ "peril", read_text, SITE(mcptt.resource_priority[LEVEL_PERIL]) },
	{ "emergency", read_text, SITE(mcptt.resource_priority[LEVEL_EMERGENCY]) },
	{ 0 },
};

static const struct setting mcptt_settings[] = {
	{ "listen", read_address, SITE(mcptt.listen), .min = SIP_PORT },
	{ "peer", read_address, SITE(mcptt.peer), .min = SIP_PORT },
	{ "psi", read_uri, SITE(mcptt.psi) },
	{ "media_ports", read_range, SITE(mcptt.media_ports), .min = 1024, .max = 65535 },
	{ "transport", read_choice, SITE(mcptt.transport), .choices = transport_names },
	{ "peers", read_peers, SITE(mcptt.peers) },
	{ "options_s", read_seconds, SITE(mcptt.options_interval), .max = DAY_S },
	{ "session_s", read_int, SITE(mcptt.session_s), .min = 90, .max = DAY_S },
	{ "max_transactions", read_int, SITE(mcptt.max_transactions), .min = 1, .max = INT32_MAX },
	{ "learn_addresses", read_bool, SITE(mcptt.learn_addresses) },
	{ "resource_priority", read_section, .section = priority_settings },
	{ 0 },
};

static const struct setting amr_wb_settings[] = {
	{ "mode", read_int, SITE(amr_wb_mode), .max = 8 },
	{ 0 },
};

static const struct setting codec_settings[] = {
	{ "amr-wb", read_section, .section = amr_wb_settings },
	{ "ambe2", read_backend, SITE(backends[CODEC_AMBE2]) },
	{ "acelp", read_backend, SITE(backends[CODEC_ACELP]) },
	{ "evs", read_backend, SITE(backends[CODEC_EVS]) },
	{ 0 },
};

/* Systems and defaults come before the entries that draw on them. */
static const struct setting site_settings[] = {
	{ "domain", read_domain, SITE(domain) },
	{ "identity", read_uri, SITE(identity) },
	{ "socket", read_text, SITE(socket) },
	{ "strict", read_bool, SITE(strict) },
	{ "preempt_priority", read_int, SITE(preempt_priority), .max = 255 },
	{ "max_calls", read_int, SITE(max_calls), .max = INT32_MAX },
	{ "max_legs", read_int, SITE(max_legs), .max = INT32_MAX },
	{ "retry_after_s", read_int, SITE(retry_after_s), .min = 1, .max = DAY_S },
	{ "mcptt", read_section, .section = mcptt_settings },
	{ "floor_timers", read_section, .section = timer_settings },
	{ "codecs", read_section, .section = codec_settings },
	{ "systems", read_systems, SITE(systems) },
	{ "user_defaults", read_section, SITE(user_defaults),
	  .section = WITHOUT_NAMES(user_settings) },
	{ "group_defaults", read_section, SITE(group_defaults),
	  .section = WITHOUT_NAMES(group_settings) },
	{ "users", read_users, SITE(users) },
	{ "groups", read_groups, SITE(groups) },
	{ 0 },
};

static const struct site built_in = {
	.domain = "lmr.invalid",
	.preempt_priority = 200,
	.retry_after_s = 10,
	.amr_wb_mode = 2,
	.mcptt = {
		.listen = { .version = 4, .bytes = { 127, 0, 0, 1 }, .port = 5060 },
		.media_ports = { 20000, 23999 },
		.options_interval = SECONDS(30),
		.session_s = 1800,
		.max_transactions = 100000,
	},
	.floor_timers = {
		.t1 = SECONDS(4),
		.t2 = SECONDS(30),
		.t3 = SECONDS(3),
		.t7 = 0, .c7 = 10,
		.t8 = SECONDS(1), .c8 = 5,
		.t11 = SECONDS(4),
		.t12 = SECONDS(30),
		.t20 = SECONDS(1), .c20 = 3,
		.t100 = SECONDS(1), .c100 = 3,
		.t101 = SECONDS(1), .c101 = 3,
		.t104 = SECONDS(1), .c104 = 3,
	},
	.user_defaults = { .max_priority = 255 },
	.group_defaults = {
		.home = HOME_BY_DOMAIN,
		.max_queue = 32,
		.emergency.preempt = true,
		.hang = SECONDS(30),
		.offer_interval = SECONDS(10),
		.voice_buffer = SECONDS(2),
	},
};

static int build(struct site **result, json_t *json, struct settings_reader *reader)
{
	struct site *site = xalloc(sizeof(*site));

	*site = built_in;
	reader->context = site;
	if (json && settings_read(reader, site_settings, json, NULL, site) < 0) {
		site_free(site);
		return -EINVAL;
	}
	if (resolve_link_groups(reader) < 0) {
		site_free(site);
		return -EINVAL;
	}
	if (!site->identity) {
		char *identity = xasprintf("sip:iwf@%s", site->domain);

		site->identity = site_strdup(site, identity);
		free(identity);
	}
	*result = site;
	return 0;
}

int site_from_json(struct site **result, json_t *json, struct diag *diag)
{
	return build(result, json, &(struct settings_reader){ .diag = diag });
}

static int read_file(const char *path, struct buf *text, struct diag *diag)
{
	struct input input;
	char *line;
	size_t length;

	if (input_open(&input, path, diag) < 0)
		return -EIO;

	int rc = 0;

	while (rc == 0 && !input.ended) {
		if ((rc = input_fill(&input, diag)) < 0)
			break;
		while ((rc = input_line(&input, &line, &length, diag)) > 0) {
			buf_add(text, line, length);
			buf_add_byte(text, '\n');
		}
		if (text->length > MAX_FILE_SIZE || input.overlong)
			rc = diag_set(diag, -E2BIG, "a site file may have %u MiB, and %u in a line",
				      MAX_FILE_SIZE >> 20, INPUT_MAX_LINE >> 20);
		if (rc < 0)
			diag_prefix(diag, "%s:%zu", path, MAX(input.line_number, 1));
	}
	input_close(&input);
	return rc;
}

/* Keeps the JSON too, if there is a place for it. */
static int load(struct site **result, json_t **contents, const char *path, struct diag *diag)
{
	struct buf text = { 0 };
	int rc = read_file(path, &text, diag);

	if (rc == 0) {
		struct settings_reader reader = { .file = path, .text = text.data, .diag = diag };
		json_error_t error;
		json_t *json =
			json_loadb(buf_text(&text), text.length, JSON_REJECT_DUPLICATES, &error);

		if (json)
			rc = build(result, json, &reader);
		else
			rc = diag_set(
				diag, -EINVAL,
				"%s:%d: not valid JSON: %s; a site file is one JSON object, in "
				"UTF-8, without comments or trailing commas",
				path, MAX(error.line, 1), error.text);
		if (contents && rc == 0)
			*contents = json_incref(json);
		json_decref(json);
	}
	buf_free(&text);
	return rc;
}

int site_load(struct site **result, const char *path, struct diag *diag)
{
	return path ? load(result, NULL, path, diag) : site_from_json(result, NULL, diag);
}

int site_load_json(json_t **result, const char *path, struct diag *diag)
{
	struct site *site = NULL;
	int rc = load(&site, result, path, diag);

	site_free(site);
	return rc;
}
