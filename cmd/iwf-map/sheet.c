#include "sheet.h"

#include <ctype.h>

#include "base/text.h"

#define LINES_AHEAD 64
#define MAX_LINES_IN_A_CELL 100
#define DELIMITERS "\t;,"
#define DIGITS "0123456789"
#define NO_BREAK_SPACE "\xc2\xa0"
#define NARROW_SPACE "\xe2\x80\xaf"

/* Lines */

/* Windows-1252 differs from Latin-1 only here. */
static void add_from_windows_1252(struct buf *out, const char *line)
{
	static const uint16_t from_0x80[32] = {
		0x20ac, 0x81,	0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
		0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0x8d,	0x017d, 0x8f,
		0x90,	0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
		0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x9d,	0x017e, 0x0178,
	};

	for (const uint8_t *byte = (const uint8_t *)line; *byte; byte++)
		utf8_add(out, *byte >= 0x80 && *byte < 0xa0 ? from_0x80[*byte - 0x80] : *byte);
}

/* Nothing in a file names its code page, so the guess is said aloud. */
static void add_as_utf8(struct sheet *sheet, struct buf *out, const char *line)
{
	if (text_is_utf8(line)) {
		buf_add_text(out, line);
		return;
	}
	if (!sheet->has_guessed)
		report("%s:%zu: warning: not UTF-8, so read as Windows-1252; if names look wrong, save the list as UTF-8",
		       sheet->input.name, sheet->input.line_number);
	sheet->has_guessed = true;
	add_from_windows_1252(out, line);
}

static int read_line(struct sheet *sheet, struct buf *out, struct diag *diag)
{
	struct input *input = &sheet->input;
	char *line;
	size_t length;
	int rc;

	while ((rc = input_line(input, &line, &length, diag)) == 0 && !input->ended)
		if (input_fill(input, diag) < 0)
			return -EIO;
	if (rc > 0 && strlen(line) != length)
		rc = diag_set(diag, -EINVAL, "not a text file; save the sheet as CSV");
	if (rc < 0)
		diag_prefix(diag, "%s:%zu", input->name, input->line_number);
	if (rc <= 0)
		return rc;
	sheet->bytes_read += (length + 1) * (input->encoding == INPUT_UTF8 ? 1 : 2);
	add_as_utf8(sheet, out,
		    line + (starts_with(line, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0));
	return 1;
}

static int next_line(struct sheet *sheet, struct diag *diag)
{
	char *line = queue_pop(&sheet->ahead);

	sheet->line++;
	if (!line)
		return read_line(sheet, &sheet->text, diag);
	buf_add_text(&sheet->text, line);
	free(line);
	return 1;
}

static bool is_comment(const char *line)
{
	return line[strspn(line, " \t")] == '#';
}

static size_t count_outside_quotes(const char *line, char delimiter)
{
	bool quoted = false;
	size_t count = 0;

	for (; *line; line++) {
		quoted ^= *line == '"';
		count += !quoted && *line == delimiter;
	}
	return count;
}

/* The one that most lines have. Names hold commas far more often than semicolons or tabs. */
static char guess_delimiter(const struct queue *lines)
{
	size_t most = 0;
	char best = ',';

	for (const char *candidate = DELIMITERS; *candidate; candidate++) {
		size_t having = 0;

		for (size_t i = 0; i < lines->count; i++)
			having += !is_comment(queue_at(lines, i)) &&
				  count_outside_quotes(queue_at(lines, i), *candidate) > 0;
		if (having > most) {
			most = having;
			best = *candidate;
		}
	}
	return best;
}

int sheet_open(struct sheet *sheet, const char *path, struct diag *diag)
{
	*sheet = (struct sheet){ 0 };

	int rc = input_open(&sheet->input, path, diag) < 0 ? -EIO : 1;

	for (size_t useful = 0; rc > 0 && useful < LINES_AHEAD;) {
		buf_truncate(&sheet->text, 0);
		rc = read_line(sheet, &sheet->text, diag);
		if (rc > 0)
			queue_push(&sheet->ahead, xstrdup(buf_text(&sheet->text)));
		useful += (sheet->text.length > 0 && !is_comment(sheet->text.data)) ||
			  sheet->ahead.count > 100 * (size_t)LINES_AHEAD;
	}

	char *first = queue_at(&sheet->ahead, 0);

	sheet->delimiter = guess_delimiter(&sheet->ahead);
	if (first && starts_with(first, "sep=") && first[4] &&
	    !first[5 + strspn(first + 5, DELIMITERS)]) {
		sheet->delimiter = first[4];
		*first = '\0';
	}
	if (rc < 0)
		sheet_close(sheet);
	return MIN(rc, 0);
}

void sheet_close(struct sheet *sheet)
{
	while (sheet->ahead.count)
		free(queue_pop(&sheet->ahead));
	buf_free(&sheet->text);
	input_close(&sheet->input);
}

/* Cells */

static size_t space_at(const char *text, char delimiter)
{
	if (*text == ' ' || (*text == '\t' && delimiter != '\t'))
		return 1;
	return *text == NO_BREAK_SPACE[0] && starts_with(text, NO_BREAK_SPACE)
		       ? strlen(NO_BREAK_SPACE)
		       : 0;
}

static char *skip_space(char *text, char delimiter)
{
	for (size_t length; (length = space_at(text, delimiter));)
		text += length;
	return text;
}

/* Returns the quote that closes the one at `text`, or NULL. */
static char *closing_quote(char *text)
{
	while ((text = strchr(text + 1, '"')) && text[1] == '"')
		text++;
	return text;
}

/* Only a quote that opens a cell quotes it: 5" Dish is just text. */
static bool has_open_quote(char *text, char delimiter)
{
	for (; text; text = strchr(text, delimiter)) {
		text = skip_space(text + (*text == delimiter), delimiter);
		if (*text == '"' && !(text = closing_quote(text)))
			return true;
	}
	return false;
}

/* Makes the cell at *text a string where it lies, and moves on; to NULL after the last. */
static char *take_cell(char **text, char delimiter)
{
	char *cell = skip_space(*text, delimiter), *from = cell, *to = cell, *kept = cell;

	if (*from == '"') {
		for (const char *end = closing_quote(from++); from < end;
		     from += 1 + (*from == '"'))
			*to++ = *from;
		from++;
		kept = to;
	}
	while (*from && *from != delimiter) {
		size_t space = space_at(from, delimiter);

		for (size_t i = 0; i < MAX(space, 1); i++)
			*to++ = *from++;
		kept = space ? kept : to;
	}
	*text = *from ? from + 1 : NULL;
	*kept = '\0';
	return cell;
}

static int read_row_text(struct sheet *sheet, struct row *row, struct diag *diag)
{
	buf_truncate(&sheet->text, 0);
	buf_reserve(&sheet->text, 0);

	int rc = next_line(sheet, diag);

	row->line = sheet->line;
	if (rc > 0 && is_comment(sheet->text.data))
		buf_truncate(&sheet->text, 0);
	while (rc > 0 && strchr(sheet->text.data, '"') &&
	       has_open_quote(sheet->text.data, sheet->delimiter)) {
		buf_add_byte(&sheet->text, '\n');
		rc = sheet->line - row->line < MAX_LINES_IN_A_CELL ? next_line(sheet, diag) : 0;
		if (rc == 0)
			return diag_set(diag, -EINVAL,
					"%s:%zu: a quote opens a cell and none closes it",
					sheet->input.name, row->line);
	}
	return rc;
}

int sheet_next(struct sheet *sheet, struct row *row, struct diag *diag)
{
	int rc;

	while ((rc = read_row_text(sheet, row, diag)) > 0) {
		size_t filled = 0;

		row->count = 0;
		for (char *rest = sheet->text.data; rest && row->count < SHEET_MAX_COLUMNS;) {
			row->cells[row->count] = take_cell(&rest, sheet->delimiter);
			filled = *row->cells[row->count++] ? row->count : filled;
		}
		row->count = filled;
		if (filled > 0)
			break;
	}
	return rc;
}

/* Numbers */

static size_t separator_at(const char *text)
{
	static const char *const separators[] = {
		",", ".", " ", "'", NO_BREAK_SPACE, NARROW_SPACE, "\xe2\x80\x99"
	};

	for (size_t i = 0; i < ARRAY_SIZE(separators); i++)
		if (starts_with(text, separators[i]))
			return strlen(separators[i]);
	return 0;
}

/* 1.001E+03 is whole only if no digit was rounded away. */
static bool read_scientific(const char *text, uint64_t *number)
{
	size_t decimals = strchr(".,", text[1]) && text[1] ? strspn(text + 2, DIGITS) : 0;
	const char *mark = text + (decimals ? decimals + 2 : 1);
	uint64_t exponent;

	if (toupper((uint8_t)*mark) != 'E' || mark[1] != '+' ||
	    !text_to_number(mark + 2, MIN(decimals, 12), &exponent))
		return false;
	*number = (uint64_t)(text[0] - '0');
	for (size_t i = 0; i < exponent; i++)
		*number = *number * 10 + (uint64_t)(text[2 + i] - '0');
	return strspn(text + 2 + exponent, "0") >= decimals - exponent;
}

/* Takes groups of three digits, all after the same mark, and then perhaps a fraction of zeros. */
static int read_grouped(const struct sheet *sheet, const char *text, uint64_t *number)
{
	const char *first_mark = text + strspn(text, DIGITS);
	size_t mark = separator_at(first_mark), leading = (size_t)(first_mark - text);
	bool may_group = leading <= 3 && *text != '0';

	if (!text_take_number(&text, 10, UINT32_MAX, number))
		return -EINVAL;

	/* 1.000 is one thousand, or one with three decimals. Only commas inside a comma file tell.
	 */
	if (may_group && (streq(text, ".000") || (streq(text, ",000") && sheet->delimiter != ',')))
		return -EDOM;
	while (may_group && mark && *number <= UINT32_MAX && strncmp(text, first_mark, mark) == 0 &&
	       strspn(text + mark, DIGITS) == 3) {
		*number = *number * 1000 +
			  strtoul((char[]){ text[mark], text[mark + 1], text[mark + 2], 0 }, NULL,
				  10);
		text += mark + 3;
	}
	if (*text == '.' || *text == ',')
		text += 1 + strspn(text + 1, "0");
	return *text ? -EINVAL : 0;
}

int sheet_number(const struct sheet *sheet, const char *cell, uint64_t *number, struct diag *diag)
{
	if (text_to_number(cell, UINT32_MAX, number))
		return 0;

	char *copy = xstrdup(cell + strspn(cell, "='\"+ "));
	const char *text = copy, *hex = copy + 2;

	copy[strcspn(copy, "\"")] = '\0';
	text_trim(copy);

	int rc = read_grouped(sheet, text, number);

	if (rc == -EINVAL && isdigit((uint8_t)*text) && read_scientific(text, number))
		rc = 0;
	if (rc == -EINVAL && text[0] == '0' && tolower((uint8_t)text[1]) == 'x' &&
	    text_take_number(&hex, 16, UINT32_MAX, number) && !*hex)
		rc = 0;
	if (rc == -EDOM)
		diag_printf(
			diag,
			"\"%.40s\" may be a thousand times more or less; save the column without separators or decimals",
			cell);
	else if (rc < 0 && strcasestr(text, "e+"))
		diag_printf(
			diag,
			"\"%.40s\" has lost digits to scientific notation; format the column as text and save again",
			cell);
	else if (rc < 0)
		diag_printf(diag, "\"%.40s\" is not a whole decimal number", cell);
	free(copy);
	return rc < 0 ? -EINVAL : 0;
}
