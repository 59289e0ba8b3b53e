#include "layout.h"

#include <ctype.h>

#include "base/text.h"

#define MAX_TITLE_ROWS 20
#define ANY_KIND (-1)

#define EXPECTED                                                                                   \
	"expected a column Decimal, Hex, ID, Radio ID, Talkgroup or LMR, and perhaps URI and Alias, Name or Alpha Tag"

/* Names are compared by their letters and digits alone. Of two aliases the earlier row wins. */
static const struct heading {
	const char *name;
	enum field field;
	int kind;
} headings[] = {
	{ "decimal", FIELD_DECIMAL, ANY_KIND },	    { "dec", FIELD_DECIMAL, ANY_KIND },
	{ "id", FIELD_DECIMAL, ANY_KIND },	    { "number", FIELD_DECIMAL, ANY_KIND },
	{ "ssi", FIELD_DECIMAL, ANY_KIND },	    { "talkgroup", FIELD_DECIMAL, ID_GROUP },
	{ "talkgroupid", FIELD_DECIMAL, ID_GROUP }, { "tgid", FIELD_DECIMAL, ID_GROUP },
	{ "tg", FIELD_DECIMAL, ID_GROUP },	    { "groupid", FIELD_DECIMAL, ID_GROUP },
	{ "gssi", FIELD_DECIMAL, ID_GROUP },	    { "radioid", FIELD_DECIMAL, ID_USER },
	{ "radio", FIELD_DECIMAL, ID_USER },	    { "rid", FIELD_DECIMAL, ID_USER },
	{ "unitid", FIELD_DECIMAL, ID_USER },	    { "unit", FIELD_DECIMAL, ID_USER },
	{ "issi", FIELD_DECIMAL, ID_USER },	    { "hex", FIELD_HEX, ANY_KIND },
	{ "lmr", FIELD_IDENTITY, ANY_KIND },	    { "lmrid", FIELD_IDENTITY, ANY_KIND },
	{ "identity", FIELD_IDENTITY, ANY_KIND },   { "lmruser", FIELD_IDENTITY, ID_USER },
	{ "lmrgroup", FIELD_IDENTITY, ID_GROUP },   { "uri", FIELD_URI, ANY_KIND },
	{ "sipuri", FIELD_URI, ANY_KIND },	    { "mcptturi", FIELD_URI, ANY_KIND },
	{ "mcpttid", FIELD_URI, ANY_KIND },	    { "mcptt", FIELD_URI, ANY_KIND },
	{ "alias", FIELD_ALIAS, ANY_KIND },	    { "alphatag", FIELD_ALIAS, ID_GROUP },
	{ "callsign", FIELD_ALIAS, ID_USER },	    { "name", FIELD_ALIAS, ANY_KIND },
	{ "label", FIELD_ALIAS, ANY_KIND },	    { "description", FIELD_ALIAS, ANY_KIND },
	{ "kind", FIELD_KIND, ANY_KIND },	    { "system", FIELD_SYSTEM, ANY_KIND },
	{ "enabled", FIELD_ENABLED, ANY_KIND },	    { "leasedfor", FIELD_LEASED_FOR, ANY_KIND },
	{ "usedat", FIELD_USED_AT, ANY_KIND },
};

static const struct heading *find_heading(const char *cell)
{
	char name[24];
	size_t length = 0;

	for (; *cell && length < sizeof(name) - 1; cell++)
		if (isalnum((uint8_t)*cell))
			name[length++] = (char)tolower((uint8_t)*cell);
	name[length] = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(headings); i++)
		if (streq(headings[i].name, name))
			return &headings[i];
	return NULL;
}

static void clear(struct layout *layout)
{
	*layout = (struct layout){ .kind = ANY_KIND };
	for (int field = 0; field < FIELD_COUNT; field++)
		layout->columns[field] = -1;
}

enum field layout_key_field(const struct layout *layout)
{
	if (layout->columns[FIELD_IDENTITY] >= 0)
		return FIELD_IDENTITY;
	return layout->columns[FIELD_DECIMAL] >= 0 ? FIELD_DECIMAL : FIELD_HEX;
}

static int refuse(const struct sheet *sheet, const struct row *row, const char *why,
		  struct diag *diag)
{
	struct buf found = { 0 };

	for (size_t i = 0; i < row->count && found.length < 200; i++)
		buf_printf(&found, "%s\"%.30s\"", i ? ", " : "", row->cells[i]);
	diag_printf(diag, "%s:%zu: %s. Found the columns %s; " EXPECTED, sheet->input.name,
		    row->line, why, buf_text(&found));
	buf_free(&found);
	return -EINVAL;
}

/* Returns 1 if the row is a header, 0 if it is not, or an error if it is an ambiguous one. */
static int read_header(struct layout *layout, const struct sheet *sheet, const struct row *row,
		       struct diag *diag)
{
	const struct heading *chosen[FIELD_COUNT] = { 0 };

	clear(layout);
	for (size_t column = 0; column < row->count; column++) {
		const struct heading *heading = find_heading(row->cells[column]);

		if (!heading)
			continue;
		if (chosen[heading->field] && heading->field <= FIELD_URI)
			return refuse(sheet, row, "two columns claim to hold the same thing", diag);
		if (!chosen[heading->field] || heading < chosen[heading->field]) {
			chosen[heading->field] = heading;
			layout->columns[heading->field] = (int)column;
		}
	}
	for (int field = FIELD_ALIAS; field >= FIELD_DECIMAL; field--)
		if (chosen[field] && chosen[field]->kind != ANY_KIND)
			layout->kind = chosen[field]->kind;
	return chosen[layout_key_field(layout)] != NULL;
}

static bool is_number(const struct sheet *sheet, const char *cell)
{
	struct diag ignored;
	uint64_t number;

	return sheet_number(sheet, cell, &number, &ignored) == 0;
}

static bool is_identity(const char *cell)
{
	const char *colon = strchr(cell, ':');

	return colon && colon[1] && !strchr(cell, ' ') && !is_mcptt_uri(cell);
}

/* RadioReference's modes: A, D, M or T, and perhaps E or e for encryption */
static bool is_mode(const char *cell)
{
	return *cell && strchr("ADMT", *cell) && (!cell[1] || (strchr("Ee", cell[1]) && !cell[2]));
}

static void guess_other_columns(struct layout *layout, const struct row *row)
{
	int *columns = layout->columns;
	const char *second = row_cell(row, 1);

	if (row->count >= 4 && (is_mode(row->cells[2]) || is_mode(row->cells[3]))) {
		layout->kind = ID_GROUP;
		columns[FIELD_HEX] = 1;
		columns[FIELD_ALIAS] = is_mode(row->cells[2]) ? 3 : 2;
	} else if (streq(second, "0") || streq(second, "1")) {
		layout->kind = ID_USER; /* dvmhost */
		columns[FIELD_ENABLED] = 1;
		columns[FIELD_ALIAS] = 2;
	} else {
		columns[FIELD_ALIAS] = 1;
	}
}

/* Without a header the number comes first, or after a URI. Returns whether this is such a row. */
static bool guess_by_shape(struct layout *layout, const struct sheet *sheet, const struct row *row)
{
	int key = is_mcptt_uri(row->cells[0]);
	const char *cell = row_cell(row, key);

	clear(layout);
	if (!is_identity(cell) && !is_number(sheet, cell))
		return false;
	layout->columns[is_identity(cell) ? FIELD_IDENTITY : FIELD_DECIMAL] = key;
	for (int column = 0; column < 3; column++) {
		if (is_mcptt_uri(row_cell(row, column))) {
			layout->columns[FIELD_URI] = column;
			layout->columns[FIELD_ALIAS] = column == 2 ? 1 : 2;
			return true;
		}
	}
	guess_other_columns(layout, row);
	return true;
}

int layout_find(struct layout *layout, struct sheet *sheet, struct row *row, struct diag *diag)
{
	struct diag unknown_header = { "" };
	size_t widest = 0;
	int rc;

	clear(layout);
	for (int titles = 0; (rc = sheet_next(sheet, row, diag)) > 0 && titles < MAX_TITLE_ROWS;
	     titles++) {
		if (guess_by_shape(layout, sheet, row))
			break;
		if ((rc = read_header(layout, sheet, row, diag)) > 0)
			layout->heading =
				xstrdup(row_cell(row, layout->columns[layout_key_field(layout)]));
		if (rc != 0)
			return rc < 0 ? rc : sheet_next(sheet, row, diag);
		if (row->count > widest) {
			widest = row->count;
			refuse(sheet, row, "no column says which radio or talkgroup a row is about",
			       &unknown_header);
		}
	}

	/* Above rows without a header there may be a title, but not the header of something else.
	 */
	bool has_rows =
		rc > 0 && layout->columns[layout_key_field(layout)] >= 0 && !layout->heading;

	if (rc < 0 || widest == 0 || (has_rows && widest == 1 && row->count > 1))
		return rc;
	*diag = unknown_header;
	return -EINVAL;
}

void layout_free(struct layout *layout)
{
	free(layout->heading);
}
