/* iwf-map import: a whole list in one transaction. */
#include "import.h"

#include <strings.h>
#include <sys/stat.h>

#include "arguments.h"
#include "base/text.h"
#include "cli/progress.h"
#include "edit.h"
#include "event/output.h"
#include "layout.h"

static struct {
	const char *system;
	bool groups, users, dry_run, skip_bad, replace;
} options;

const struct cli_option import_options[] = {
	{ "system", 's', "NAME", "the system that its plain numbers are of",
	  .value = &options.system },
	{ "groups", 0, NULL, "it lists talkgroups", .flag = &options.groups },
	{ "users", 0, NULL, "it lists radios", .flag = &options.users },
	{ "dry-run", 'n', NULL, "print what would change, and change nothing",
	  .flag = &options.dry_run },
	{ "skip-bad", 0, NULL, "take the good lines even if some are bad",
	  .flag = &options.skip_bad },
	{ "replace", 0, NULL, "remove stored entries that are in the way",
	  .flag = &options.replace },
	{ 0 },
};

/* The line that each identity stood on. A dict would take too much for a million of them. */
struct line_index {
	uint64_t *keys; /* 0: free */
	uint32_t *lines;
	size_t count, capacity;
};

struct importer {
	struct idmap map;
	struct sheet sheet;
	struct layout layout;
	struct row row;
	const struct lmr_system *system;
	struct line_index seen;
	size_t outcomes[EDIT_CLASH + 1]; /* a bad line counts as a clash */
	size_t disabled, repeated;
};

static uint64_t key_of(const struct lmr_id *id)
{
	uint64_t key =
		(uint64_t)id->network.area << 38 | (uint64_t)id->network.system << 24 | id->number;

	for (const char *letter = id->name; *letter; letter++)
		key = key * 131 + (uint8_t)*letter;
	return key << 3 | (uint64_t)(id->network.type + 1) << 1 | id->kind;
}

static size_t slot_of(const struct line_index *index, uint64_t key)
{
	size_t slot = (size_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 32) % index->capacity;

	while (index->keys[slot] && index->keys[slot] != key)
		slot = (slot + 1) % index->capacity;
	return slot;
}

static size_t line_of(const struct line_index *index, const struct lmr_id *id)
{
	return index->count ? index->lines[slot_of(index, key_of(id))] : 0;
}

static void put_line(struct line_index *index, uint64_t key, uint32_t line)
{
	if (4 * index->count >= 3 * index->capacity) {
		struct line_index old = *index;

		*index = (struct line_index){ .capacity = MAX(1024, 2 * old.capacity) };
		index->keys = xalloc(index->capacity * sizeof(*index->keys));
		index->lines = xalloc(index->capacity * sizeof(*index->lines));
		for (size_t i = 0; i < old.capacity; i++)
			if (old.keys[i])
				put_line(index, old.keys[i], old.lines[i]);
		free(old.keys);
		free(old.lines);
	}

	size_t slot = slot_of(index, key);

	index->keys[slot] = key;
	index->lines[slot] = line;
	index->count++;
}

/* From a row to an entry */

static const char *cell(const struct importer *importer, enum field field)
{
	return row_cell(&importer->row, importer->layout.columns[field]);
}

static void report_row(const struct importer *importer, const char *text)
{
	report("%s:%zu: %s", importer->sheet.input.name, importer->row.line, text);
}

static int option_kind(void)
{
	return options.groups ? ID_GROUP : options.users ? ID_USER : -1;
}

static int read_kind(const struct importer *importer, struct diag *diag)
{
	static const char *const names[] = { "user", "group", "radio", "talkgroup" };
	const char *name = cell(importer, FIELD_KIND);
	int kind = option_kind() >= 0 ? option_kind() : importer->layout.kind;

	for (int i = 0; *name && i < (int)ARRAY_SIZE(names); i++)
		if (strcasecmp(name, names[i]) == 0)
			return i % 2;
	if (kind >= 0)
		return kind;
	return diag_set(diag, -EINVAL, "the kind is \"%.40s\"; expected user or group", name);
}

static bool read_hex(const char *text, uint64_t *number)
{
	text += text[0] == '0' && (text[1] == 'x' || text[1] == 'X') ? 2 : 0;
	return text_take_number(&text, 16, UINT32_MAX, number) && !*text;
}

/* Real lists have wrong Hex columns, and spreadsheets mangle others: the decimal one is trusted. */
static int read_number(const struct importer *importer, const char *decimal, uint64_t *number,
		       struct diag *diag)
{
	const char *hex = cell(importer, FIELD_HEX);
	uint64_t from_hex = 0;
	bool has_hex = read_hex(hex, &from_hex);

	if (!*decimal && has_hex) {
		*number = from_hex;
		return 0;
	}
	if (!*decimal)
		return diag_set(diag, -EINVAL,
				*hex ? "\"%.40s\" is not a hex number" : "the row has no number%s",
				hex);
	if (sheet_number(&importer->sheet, decimal, number, diag) < 0)
		return -EINVAL;
	if (*hex && (!has_hex || from_hex != *number)) {
		diag_printf(diag,
			    "warning: Hex is \"%.20s\" but Decimal %" PRIu64 " is %" PRIx64
			    "; taking Decimal",
			    hex, *number, *number);
		report_row(importer, diag->text);
	}
	return 0;
}

static int read_identity(const struct importer *importer, enum id_kind kind, struct lmr_id *id,
			 struct diag *diag)
{
	const struct site *site = importer->map.site;
	const char *text = *cell(importer, FIELD_IDENTITY) ? cell(importer, FIELD_IDENTITY)
							   : cell(importer, FIELD_DECIMAL);
	const char *named = cell(importer, FIELD_SYSTEM);
	const struct lmr_system *system = dict_get(&site->systems, named);
	uint64_t number;

	if (strchr(text, ':'))
		return lmr_id_parse(id, text, kind, &site->systems, diag);
	if (!system)
		system = *named && !options.system ? NULL : importer->system;
	if (!system || system->network.type == LMR_ANALOG)
		return diag_set(
			diag, -EINVAL,
			"\"%.40s\" is of no known system; give --system, or write it in full",
			text);
	if (read_number(importer, text, &number, diag) < 0)
		return -EINVAL;
	*id = (struct lmr_id){ .network = system->network,
			       .kind = kind,
			       .number = (uint32_t)MIN(number, UINT32_MAX) };
	return 0;
}

static int read_lease(const struct importer *importer, struct mapping *entry, struct diag *diag)
{
	const char *side = cell(importer, FIELD_LEASED_FOR),
		   *used_at = cell(importer, FIELD_USED_AT);

	entry->by = *side ? BY_LEASE : BY_STORE;
	entry->asked_by = names_find(side_names, side);
	entry->used_at = USEC_NEVER;
	if (*side &&
	    (entry->asked_by == SIDE_NONE || (*used_at && !usec_parse(used_at, &entry->used_at))))
		return diag_set(
			diag, -EINVAL,
			"the lease is \"%.20s\", \"%.30s\"; expected mcptt or lmr, and a time",
			side, used_at);
	return 0;
}

static int read_entry(const struct importer *importer, struct mapping *entry, struct diag *diag)
{
	const char *uri = cell(importer, FIELD_URI), *alias = cell(importer, FIELD_ALIAS);
	int kind = read_kind(importer, diag);

	entry->uri[0] = '\0';
	if (kind < 0 || read_identity(importer, (enum id_kind)kind, &entry->id, diag) < 0 ||
	    lmr_id_check_assignable(&entry->id, diag) < 0 ||
	    (*uri && uri_canonical(uri, entry->uri, diag) < 0) ||
	    read_lease(importer, entry, diag) < 0)
		return -EINVAL;

	/* Our own export guards what a spreadsheet would run as a formula. */
	return mapping_set_alias(
		entry,
		alias + (alias[0] == '\'' && alias[1] && strchr(CSV_FORMULA_STARTS, alias[1])),
		diag);
}

/* Storing it */

static void print_change(const struct importer *importer, const struct mapping *entry,
			 enum edit_outcome outcome)
{
	struct event *record = event_new_record();
	char lmr[LMR_TEXT_SIZE];

	event_set_str(record, "change", outcome == EDIT_ADDED ? "add" : "update");
	event_set_str(record, "kind", id_kind_names[entry->id.kind]);
	event_set_str(record, "lmr", lmr_id_format(&entry->id, lmr));
	event_set_str(record, "uri", entry->uri);
	event_set_str(record, "alias", *entry->alias ? entry->alias : NULL);
	event_set_int(record, "line", (int64_t)importer->row.line);
	output_event(record);
	event_free(record);
	if (output_is_full())
		output_flush();
}

/* A second name for the same radio harms nobody; a second URI cannot be right. */
static int take_repeat(struct importer *importer, const struct mapping *entry, size_t first_line,
		       struct diag *diag)
{
	char lmr[LMR_TEXT_SIZE];
	struct mapping first;

	table_find_lmr(importer->map.store, &entry->id, &first);
	lmr_id_format(&entry->id, lmr);
	if (*entry->uri && !streq(entry->uri, first.uri))
		return diag_set(diag, -EINVAL, "%s = %s clashes with %s = %s on line %zu", lmr,
				entry->uri, lmr, first.uri, first_line);
	diag_printf(diag, "warning: %s (\"%s\") is also on line %zu (\"%s\"); keeping that", lmr,
		    entry->alias, first_line, first.alias);
	report_row(importer, diag->text);
	importer->repeated++;
	return 0;
}

static int take_entry(struct importer *importer, struct mapping *entry, struct diag *diag)
{
	size_t earlier = line_of(&importer->seen, &entry->id);
	struct mapping rival;

	if (earlier)
		return take_repeat(importer, entry, earlier, diag);

	/* --replace is for what was stored before, not for what this very list says. */
	bool replace =
		options.replace && !(table_find_uri(importer->map.store, entry->uri, entry->id.kind,
						    &entry->id.network, 0, &rival) &&
				     line_of(&importer->seen, &rival.id));
	enum edit_outcome outcome = edit_put(&importer->map, entry, replace, &rival, diag);
	char ours[LMR_TEXT_SIZE], theirs[LMR_TEXT_SIZE];

	if (outcome == EDIT_CLASH && rival.by != BY_SITE &&
	    (earlier = line_of(&importer->seen, &rival.id)))
		diag_printf(diag, "%s = %s clashes with %s = %s on line %zu",
			    lmr_id_format(&entry->id, ours), entry->uri,
			    lmr_id_format(&rival.id, theirs), rival.uri, earlier);
	if (outcome == EDIT_CLASH)
		return -EINVAL;
	put_line(&importer->seen, key_of(&entry->id), (uint32_t)importer->row.line);
	importer->outcomes[outcome]++;
	if (options.dry_run && outcome != EDIT_UNCHANGED)
		print_change(importer, entry, outcome);
	return 0;
}

static bool is_disabled(const struct importer *importer)
{
	const char *enabled = cell(importer, FIELD_ENABLED);

	return streq(enabled, "0") || strcasecmp(enabled, "false") == 0 ||
	       strcasecmp(enabled, "no") == 0;
}

static void take_row(struct importer *importer)
{
	struct mapping entry;
	struct diag diag;

	/* Lists that were pasted together have their header several times. */
	if (streq(cell(importer, layout_key_field(&importer->layout)), importer->layout.heading))
		return;
	if (is_disabled(importer)) {
		importer->disabled++;
	} else if (read_entry(importer, &entry, &diag) < 0 ||
		   take_entry(importer, &entry, &diag) < 0) {
		report_row(importer, diag.text);
		importer->outcomes[EDIT_CLASH]++;
	}
}

/* The whole list */

static int check_nothing_is_open(const struct importer *importer, struct diag *diag)
{
	const struct layout *layout = &importer->layout;
	const char *name = importer->sheet.input.name;

	if (option_kind() < 0 && layout->kind < 0 && layout->columns[FIELD_KIND] < 0)
		return diag_set(
			diag, -EINVAL,
			"%s: nothing shows whether these are radios or talkgroups; give --users or --groups",
			name);
	if (!importer->system && layout->columns[FIELD_SYSTEM] < 0 &&
	    !strchr(cell(importer, layout_key_field(layout)), ':'))
		return diag_set(
			diag, -EINVAL,
			"%s: nothing shows which system these numbers are of; give --system", name);
	return 0;
}

static void summarise(const struct importer *importer, bool stored)
{
	const size_t *count = importer->outcomes;
	struct buf text = { 0 };

	buf_printf(&text, "%zu added, %zu changed, %zu unchanged", count[EDIT_ADDED],
		   count[EDIT_CHANGED], count[EDIT_UNCHANGED]);
	if (importer->repeated)
		buf_printf(&text, ", %zu repeated", importer->repeated);
	if (importer->disabled)
		buf_printf(&text, ", %zu disabled in the list and left out", importer->disabled);
	if (count[EDIT_CLASH])
		buf_printf(&text, ", %zu bad", count[EDIT_CLASH]);
	if (stored || options.dry_run)
		report("%s: %s%s", importer->sheet.input.name, text.data,
		       options.dry_run ? "; a dry run, so nothing was stored" : "");
	else
		report("%s: %zu bad, so nothing was stored; mend those lines, or give --skip-bad",
		       importer->sheet.input.name, count[EDIT_CLASH]);
	buf_free(&text);
}

static int import_rows(struct importer *importer, const struct invocation *invocation,
		       struct diag *diag)
{
	int rc = layout_find(&importer->layout, &importer->sheet, &importer->row, diag);
	const size_t *count = importer->outcomes;
	struct stat status;

	if (rc < 0 || (rc > 0 && check_nothing_is_open(importer, diag) < 0))
		return rc < 0 ? rc : -EINVAL;

	importer->map.store = options.dry_run ? store_open_scratch(invocation->db_path, &map_schema)
					      : open_for_writing(invocation);
	store_begin(importer->map.store);
	progress_start(fstat(importer->sheet.input.fd, &status) == 0 ? (uint64_t)status.st_size
								     : 0);
	for (; rc > 0; rc = sheet_next(&importer->sheet, &importer->row, diag)) {
		take_row(importer);
		progress_update(importer->sheet.bytes_read);
	}
	if (rc < 0)
		return rc;

	bool stored = !options.dry_run && (options.skip_bad || !count[EDIT_CLASH]);

	if (stored && count[EDIT_ADDED] + count[EDIT_CHANGED] > 0) {
		table_note_change(importer->map.store);
		store_commit(importer->map.store);
	}
	summarise(importer, stored);
	return 0;
}

int run_import(struct invocation *invocation)
{
	const struct site *site = invocation->site;
	struct importer importer = { .map.site = site,
				     .system = system_named(site, options.system) };
	struct diag diag;

	if (options.groups && options.users)
		die("give either --groups or --users");
	if (!importer.system && site->systems.count == 1)
		importer.system = site->systems.first->value;

	int rc = sheet_open(&importer.sheet, invocation->operands[0], &diag);

	if (rc == 0) {
		rc = import_rows(&importer, invocation, &diag);
		sheet_close(&importer.sheet);
	}
	if (rc < 0)
		report("%s", diag.text);
	store_close(importer.map.store);
	layout_free(&importer.layout);
	free(importer.seen.keys);
	free(importer.seen.lines);
	if (rc == -EIO)
		return EXIT_CANNOT_RUN;
	return rc < 0 || importer.outcomes[EDIT_CLASH] ? EXIT_BAD_INPUT : EXIT_DONE;
}
