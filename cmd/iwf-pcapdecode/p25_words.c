#include "p25_words.h"

#include <ctype.h>
#include <strings.h>

#include "base/text.h"
#include "event/party.h"
#include "wire/p25/issi.h"

#define TSBK_SIZE 12
#define LCW_SIZE 9
#define WITH_PARITY 18
#define MOTOROLA 0x90
#define HARRIS 0xa4

enum word_kind {
	OUTBOUND,
	INBOUND,
	LINK_CONTROL,
	SYNC,
	EITHER_WAY,
};

struct word {
	enum word_kind kind;
	uint8_t bytes[WITH_PARITY];
	size_t length;
};

static const struct {
	const char *name;
	enum word_kind kind;
} labels[] = {
	{ "tsbk", EITHER_WAY },	    { "tsbk-out", OUTBOUND }, { "osp", OUTBOUND },
	{ "tsbk-in", INBOUND },	    { "isp", INBOUND },	      { "lcw", LINK_CONTROL },
	{ "lcw+rs", LINK_CONTROL }, { "es", SYNC },	      { "es+rs", SYNC },
};

/* Fields are NAME:BITS, from bit 16 of a block or bit 8 of link control; "-" is passed over. */
static const struct layout {
	enum word_kind kind;
	uint8_t vendor, opcode;
	const char *name;
	const char *type; /* of the event; NULL: it has no meaning for interworking */
	const char *fields;
} layouts[] = {
	{ INBOUND, 0, 0x00, "group_voice_request", "floor.request",
	  "options:8 -:16 group:16 source:24" },
	{ INBOUND, 0, 0x04, "unit_voice_request", "private.request",
	  "options:8 -:8 target:24 source:24" },
	{ INBOUND, 0, 0x05, "unit_answer", NULL, "options:8 answer:8 target:24 source:24" },
	{ INBOUND, 0, 0x1f, "call_alert", "callback.request", "-:16 target:24 source:24" },
	{ INBOUND, 0, 0x20, "acknowledge", NULL, "-:2 service:6 -:8 target:24 source:24" },
	{ INBOUND, 0, 0x23, "cancel", NULL,
	  "info_valid:1 -:1 service:6 reason:8 info:24 source:24" },
	{ INBOUND, 0, 0x27, "emergency_alarm", "alert.request", "info:16 -:8 group:16 source:24" },
	{ INBOUND, 0, 0x28, "affiliation_request", "affiliation.request",
	  "-:12 system:12 group:16 source:24" },
	{ INBOUND, 0, 0x29, "affiliation_query_response", NULL,
	  "-:8 announcement_group:16 group:16 source:24" },
	{ INBOUND, 0, 0x2b, "deregister", "deaffiliation.request",
	  "-:8 wacn:20 system:12 source:24" },
	{ INBOUND, 0, 0x2c, "register", NULL,
	  "emergency:1 capability:7 wacn:20 system:12 source:24" },
	{ INBOUND, MOTOROLA, 0x00, "patch_voice_request", "floor.request",
	  "options:8 -:16 group:16 source:24" },
	{ OUTBOUND, 0, 0x00, "group_voice_grant", "floor.taken",
	  "options:8 band:4 channel:12 group:16 source:24" },
	{ OUTBOUND, 0, 0x02, "grant_update", NULL,
	  "band:4 channel:12 group:16 band_2:4 channel_2:12 group_2:16" },
	{ OUTBOUND, 0, 0x03, "explicit_grant_update", NULL,
	  "options:8 -:8 band:4 channel:12 uplink_band:4 uplink_channel:12 group:16" },
	{ OUTBOUND, 0, 0x04, "unit_voice_grant", NULL, "band:4 channel:12 target:24 source:24" },
	{ OUTBOUND, 0, 0x05, "unit_answer_request", "private.request",
	  "options:8 -:8 target:24 source:24" },
	{ OUTBOUND, 0, 0x06, "unit_grant_update", NULL, "band:4 channel:12 target:24 source:24" },
	{ OUTBOUND, 0, 0x1f, "call_alert", "callback.request", "-:16 target:24 source:24" },
	{ OUTBOUND, 0, 0x20, "acknowledge", NULL,
	  "info_valid:1 extended:1 service:6 info:32 unit:24" },
	{ OUTBOUND, 0, 0x21, "queued", NULL,
	  "info_valid:1 -:1 service:6 reason:8 info:24 unit:24" },
	{ OUTBOUND, 0, 0x27, "deny", NULL, "info_valid:1 -:1 service:6 reason:8 info:24 unit:24" },
	{ OUTBOUND, 0, 0x28, "affiliation_response", "affiliation.response",
	  "global:1 -:5 result:2 announcement_group:16 group:16 unit:24" },
	{ OUTBOUND, 0, 0x2a, "affiliation_query", NULL, "-:16 target:24 source:24" },
	{ OUTBOUND, 0, 0x2b, "location_response", NULL,
	  "-:6 result:2 group:16 rfss:8 site:8 unit:24" },
	{ OUTBOUND, 0, 0x2c, "register_response", NULL,
	  "-:2 result:2 system:12 unit:24 address:24" },
	{ OUTBOUND, 0, 0x2f, "deregister_acknowledge", NULL, "-:8 wacn:20 system:12 unit:24" },
	{ OUTBOUND, 0, 0x3b, "network_status", NULL,
	  "area:8 wacn:20 system:12 band:4 channel:12 class:8" },
	{ OUTBOUND, MOTOROLA, 0x00, "patch_add", "regroup.request",
	  "group:16 member:16 member_2:16 member_3:16" },
	{ OUTBOUND, MOTOROLA, 0x01, "patch_delete", "regroup.cancel",
	  "group:16 member:16 member_2:16 member_3:16" },
	{ OUTBOUND, MOTOROLA, 0x02, "patch_voice_grant", "floor.taken",
	  "options:8 band:4 channel:12 group:16 source:24" },
	{ OUTBOUND, MOTOROLA, 0x03, "patch_grant_update", NULL,
	  "band:4 channel:12 group:16 band_2:4 channel_2:12 group_2:16" },
	{ OUTBOUND, MOTOROLA, 0x0a, "emergency_alarm", "alert.request", "-:24 group:16 source:24" },
	{ OUTBOUND, HARRIS, 0x30, "regroup", NULL,
	  "regroup_options:8 group:16 key_id:16 address:24" },
	{ LINK_CONTROL, 0, 0x00, "group_voice_user", "floor.taken",
	  "-:8 options:8 -:7 source_extended:1 group:16 source:24" },
	{ LINK_CONTROL, 0, 0x02, "group_update", NULL,
	  "band:4 channel:12 group:16 band_2:4 channel_2:12 group_2:16" },
	{ LINK_CONTROL, 0, 0x03, "unit_voice_user", NULL, "-:8 options:8 target:24 source:24" },
	{ LINK_CONTROL, 0, 0x09, "source_extension", NULL, "-:8 wacn:20 system:12 source:24" },
	{ LINK_CONTROL, 0, 0x0f, "call_termination", NULL, "-:40 address:24" },
};

/* Finding the word in its line */

#define BETWEEN_CELLS "\t,;\""

static bool take_label(const char **cell, struct word *word)
{
	size_t length = strcspn(*cell, BETWEEN_CELLS " :");

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		if (length != strlen(labels[i].name) ||
		    strncasecmp(*cell, labels[i].name, length) != 0)
			continue;
		word->kind = labels[i].kind;
		*cell += length + strspn(*cell + length, " :");
		return true;
	}
	return false;
}

/* The bytes may have blanks between them. Leaves the length 0 unless it is that of a word. */
static void take_hex(const char *cell, struct word *word)
{
	cell += strncasecmp(cell, "0x", 2) == 0 ? 2 : 0;

	bool spaced = cell[0] && cell[1] && cell[2] == ' ';

	while (word->length < WITH_PARITY && isxdigit((uint8_t)cell[0]) &&
	       isxdigit((uint8_t)cell[1])) {
		hex_decode((char[]){ cell[0], cell[1], '\0' }, &word->bytes[word->length++], 1);
		cell += 2 + (spaced && cell[2] == ' ');
	}
	if ((!spaced && isalnum((uint8_t)*cell)) ||
	    (word->length != LCW_SIZE && word->length != TSBK_SIZE && word->length != WITH_PARITY))
		word->length = 0;
}

/* The label and the hex may each be any cell of a table. */
static bool parse(const char *line, struct word *word)
{
	bool labelled = false;

	*word = (struct word){ .kind = EITHER_WAY };
	for (; *(line += strspn(line, BETWEEN_CELLS " ")); line += strcspn(line, BETWEEN_CELLS)) {
		labelled = labelled || take_label(&line, word);
		if (word->length == 0)
			take_hex(line, word);
	}
	if (!labelled && word->length != TSBK_SIZE)
		word->kind = LINK_CONTROL;
	if (word->kind == LINK_CONTROL)
		return word->length == LCW_SIZE || word->length == WITH_PARITY;
	return word->length == TSBK_SIZE || (word->kind == SYNC && word->length == WITH_PARITY);
}

bool p25_word_detect(const char *line)
{
	struct word word;

	return parse(line, &word);
}

/* Reading it */

static uint32_t take_bits(const struct word *word, size_t *place, unsigned count)
{
	uint32_t value = 0;

	for (; count > 0; count--, ++*place)
		value = value << 1 | ((unsigned)word->bytes[*place / 8] >> (7 - *place % 8) & 1);
	return value;
}

static bool crc_holds(const struct word *word)
{
	uint32_t crc = 0;
	size_t place = 0;

	while (place < 80)
		crc = (crc << 1 ^ (crc >> 15 ^ take_bits(word, &place, 1) ? 0x1021 : 0)) & 0xffff;
	return (crc ^ take_bits(word, &place, 16)) == 0xffff;
}

static void read_fields(const struct word *word, size_t place, const char *layout, json_t *fields)
{
	while (*layout) {
		size_t length = strcspn(layout, ":");
		char *end;
		uint32_t value =
			take_bits(word, &place, (unsigned)strtoul(layout + length + 1, &end, 10));

		if (*layout != '-')
			json_object_setn_new(fields, layout, length, json_integer(value));
		layout = end + (*end == ' ');
	}
}

static uint32_t field(const json_t *fields, const char *name)
{
	return (uint32_t)json_integer_value(json_object_get(fields, name));
}

static const char *identity(const struct lmr_network *network, enum id_kind kind, uint32_t number,
			    char text[LMR_TEXT_SIZE])
{
	struct lmr_id id = { .network = *network, .kind = kind, .number = number };

	return number ? lmr_id_format(&id, text) : NULL;
}

static void describe(const json_t *fields, struct lmr_network network, struct event *event)
{
	static const char *const members[] = { "member", "member_2", "member_3" };
	char text[LMR_TEXT_SIZE];
	uint32_t group = field(fields, "group");

	if (json_object_get(fields, "wacn"))
		network = (struct lmr_network){ LMR_P25, field(fields, "wacn"),
						field(fields, "system") };
	event_set_str(event, "lmr_group", identity(&network, ID_GROUP, group, text));
	event_set_str(
		event, "lmr_user",
		identity(&network, ID_USER, field(fields, "source") | field(fields, "unit"), text));
	event_set_str(event, "lmr_target",
		      identity(&network, ID_USER, field(fields, "target"), text));
	p25_describe_options(field(fields, "options"), event);
	event_set_flag(event, "encrypted", field(fields, "options") & P25_OPTION_ENCRYPTED);
	if (event_is(event, "affiliation.response"))
		event_set_str(event, "result", field(fields, "result") ? "refused" : "ok");

	/* Places that are not needed repeat a group. */
	for (size_t i = 0; i < ARRAY_SIZE(members); i++)
		if (field(fields, members[i]) != group &&
		    identity(&network, ID_GROUP, field(fields, members[i]), text) &&
		    !event_lists(event, "groups", text))
			event_append(event, "groups", text);
}

static const struct layout *read_word(const struct word *word, json_t *fields)
{
	size_t place = 0;
	bool is_block = word->kind != LINK_CONTROL;
	uint32_t first = take_bits(word, &place, 1), second = take_bits(word, &place, 1);
	uint32_t opcode = take_bits(word, &place, 6);
	uint32_t vendor = is_block || !second ? take_bits(word, &place, 8) : 0;
	bool is_protected = is_block ? second : first;

	json_object_update_new(fields, json_pack("{si si sb}", "opcode", (int)opcode, "mfid",
						 (int)vendor, "protected", is_protected));
	if (is_block)
		json_object_set_new(fields, "last_block", json_boolean(first));
	for (const struct layout *at = layouts; at < layouts + ARRAY_SIZE(layouts); at++) {
		if (is_protected || at->kind != word->kind || at->opcode != opcode ||
		    at->vendor != (vendor == 1 ? 0 : vendor))
			continue;
		json_object_set_new(fields, "message", json_string(at->name));
		read_fields(word, is_block ? 16 : 8, at->fields, fields);
		return at;
	}
	return NULL;
}

static void read_sync(const struct word *word, struct event *event, json_t *fields)
{
	struct crypto_sync crypto = { .present = true, .sync_length = P25_SYNC_SIZE };

	read_fields(word, 8 * P25_SYNC_SIZE, "alg:8 key_id:16", fields);
	memcpy(crypto.sync, word->bytes, P25_SYNC_SIZE);
	crypto.algorithm = (uint8_t)field(fields, "alg");
	crypto.key_id = (uint16_t)field(fields, "key_id");
	crypto_to_event(&crypto, event);
}

struct event *p25_word_event(const char *line, bool inbound, struct lmr_network *network,
			     usec_t time)
{
	static const char *const plain_types[] = { "p25.tsbk", "p25.tsbk", "p25.lcw", "p25.sync" };
	const struct layout *layout = NULL;
	json_t *fields = json_object();
	struct word word;

	parse(line, &word);
	if (word.kind == EITHER_WAY)
		word.kind = inbound ? INBOUND : OUTBOUND;

	struct event *event = event_new(plain_types[word.kind], time);

	event_set_side(event, "src", SIDE_LMR);
	if (word.kind == SYNC)
		read_sync(&word, event, fields);
	else if (word.kind != LINK_CONTROL && !crc_holds(&word))
		event_set_str(event, "malformed", "the CRC is wrong");
	else
		layout = read_word(&word, fields);
	if (layout && layout->type)
		event_set_str(event, "type", layout->type);
	if (layout && streq(layout->name, "network_status"))
		*network = (struct lmr_network){ LMR_P25, field(fields, "wacn"),
						 field(fields, "system") };
	describe(fields, *network, event);
	event_set_hex(event, "hex", word.bytes, word.length);
	event_set_json(event, "p25", fields);
	return event;
}
