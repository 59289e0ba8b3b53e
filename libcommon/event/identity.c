/*
 * The prefix of an LMR identity chooses its parser from spellings[]; any other prefix must name a
 * system of the site. Parsing checks only that each number fits its field, and leaves reserved
 * numbers to lmr_id_check_assignable(). A sip: URI whose host is p25dr or ends in .p25dr, with no
 * port, is an LMR identity and never an MCPTT URI.
 */
#include "event/identity.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "base/text.h"

#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
#define URI_CHARACTERS ALPHANUMERIC "-_.!~*'()%&=+$,;?/:@[]"
#define HEX_DIGITS "0123456789abcdefABCDEF"

const char *const lmr_type_names[] = { "p25", "tetra", "analog", NULL };
const char *const id_kind_names[] = { "user", "group", NULL };

/* The ranges of LMR identities */

static int p25_digits(enum id_kind kind)
{
	return kind == ID_GROUP ? 4 : 6;
}

uint32_t lmr_highest_number(enum lmr_type type, enum id_kind kind)
{
	return type == LMR_P25 && kind == ID_GROUP ? 0xffff : 0xffffff;
}

uint32_t lmr_highest_assignable(enum lmr_type type, enum id_kind kind)
{
	return type == LMR_P25 && kind == ID_USER ? 0xfffffb : lmr_highest_number(type, kind) - 1;
}

int lmr_id_check_assignable(const struct lmr_id *id, struct diag *diag)
{
	const struct lmr_network *network = &id->network;
	uint32_t highest = lmr_highest_assignable(network->type, id->kind);

	if (network->type == LMR_P25 &&
	    (network->area == P25_ANY_WACN || network->system == P25_ANY_SYSTEM))
		return diag_set(diag, -ERANGE,
				"WACN FFFFF and system FFF are wildcards, and name no network");
	if (network->type == LMR_ANALOG || (id->number > 0 && id->number <= highest))
		return 0;
	return diag_set(diag, -ERANGE, "%" PRIu32 " is %s; a %s %s has a number from 1 to %" PRIu32,
			id->number,
			id->number > lmr_highest_number(network->type, id->kind) ? "out of range"
										 : "reserved",
			lmr_type_names[network->type], id_kind_names[id->kind], highest);
}

bool lmr_network_same(const struct lmr_network *a, const struct lmr_network *b)
{
	return a->type == b->type && a->area == b->area && a->system == b->system;
}

/* Full forms are alike up to their last separator. Analogue channels all count as one system. */
bool lmr_same_system(const char *a, const char *b)
{
	if (!a || !b)
		return false;

	const char *last = strrchr(a, starts_with(a, "p25:")	 ? '.'
				      : starts_with(a, "tetra:") ? '-'
								 : ':');

	return last && strncmp(a, b, (size_t)(last - a) + 1) == 0;
}

bool lmr_name_is_valid(const char *name)
{
	size_t length = strspn(name, ALPHANUMERIC "-_.");

	return length > 0 && length < LMR_NAME_SIZE && name[length] == '\0';
}

/* Reading them: a take_ function moves past one part, and a parse_ function reads a form */

/* Takes exactly so many hex digits, and then the separator if there is one. */
static bool take_hex(const char **text, int digits, const char *separator, uint32_t *value)
{
	char field[8] = { 0 };

	if (strspn(*text, HEX_DIGITS) < (size_t)digits || !starts_with(*text + digits, separator))
		return false;
	*value = (uint32_t)strtoul(memcpy(field, *text, (size_t)digits), NULL, 16);
	*text += (size_t)digits + strlen(separator);
	return true;
}

static bool take_p25(const char **text, const char *separator, struct lmr_id *id)
{
	id->network.type = LMR_P25;
	return take_hex(text, 5, separator, &id->network.area) &&
	       take_hex(text, 3, separator, &id->network.system) &&
	       take_hex(text, p25_digits(id->kind), "", &id->number);
}

static bool take_decimal(const char **text, uint32_t max, char follower, uint32_t *value)
{
	uint64_t number;

	if (!text_take_number(text, 10, max, &number) || *(*text)++ != follower)
		return false;
	*value = (uint32_t)number;
	return true;
}

static bool parse_p25(struct lmr_id *id, const char *rest)
{
	return take_p25(&rest, ".", id) && *rest == '\0';
}

static bool parse_issi(struct lmr_id *id, const char *rest)
{
	return take_p25(&rest, "", id) && *rest == '@';
}

static bool parse_tetra(struct lmr_id *id, const char *rest)
{
	id->network.type = LMR_TETRA;
	return take_decimal(&rest, 1023, '-', &id->network.area) &&
	       take_decimal(&rest, 16383, '-', &id->network.system) &&
	       take_decimal(&rest, 0xffffff, '\0', &id->number);
}

static bool parse_analog(struct lmr_id *id, const char *rest)
{
	id->network.type = LMR_ANALOG;
	snprintf(id->name, sizeof(id->name), "%s", rest);
	return lmr_name_is_valid(rest);
}

#define TETRA_FORM "tetra:MCC-MNC-SSI in decimal, at most 1023, 16383 and 16777215"
#define ANALOG_FORM "analog:NAME, with at most 32 letters, digits, '-', '_' or '.'"

static const struct spelling {
	const char *prefix;
	bool (*parse)(struct lmr_id *id, const char *rest);
	const char *form[ID_KINDS];
} spellings[] = {
	{ "p25:",
	  parse_p25,
	  { "p25:WACN.SYS.ID with 5, 3 and 6 hex digits, such as p25:BEE00.1A2.0003E9",
	    "p25:WACN.SYS.ID with 5, 3 and 4 hex digits, such as p25:BEE00.1A2.0064" } },
	{ "sip:",
	  parse_issi,
	  { "an ISSI URI with 14 hex digits before @p25dr",
	    "an ISSI URI with 12 hex digits before @p25dr" } },
	{ "tetra:", parse_tetra, { TETRA_FORM, TETRA_FORM } },
	{ "analog:", parse_analog, { ANALOG_FORM, ANALOG_FORM } },
};

static int refuse_unknown_form(const char *text, const struct dict *networks, struct diag *diag)
{
	struct buf systems = { 0 };

	for (const struct dict_entry *at = networks ? networks->first : NULL; at; at = at->next)
		buf_printf(&systems, "%s%s", systems.length ? ", " : "", at->key);
	diag_printf(
		diag,
		"\"%.60s\" is not an LMR identity; expected p25:WACN.SYS.ID, tetra:MCC-MNC-SSI, "
		"analog:NAME, or SYSTEM:decimal with a system of the site file (%s)",
		text, systems.length ? systems.data : "it has none");
	buf_free(&systems);
	return -EINVAL;
}

static int parse_by_system(struct lmr_id *id, const char *text, const struct dict *networks,
			   struct diag *diag)
{
	size_t name_length = strcspn(text, ":");
	char *name = xstrndup(text, name_length);
	const struct lmr_network *network = networks ? dict_get(networks, name) : NULL;

	free(name);
	if (!network || text[name_length] != ':' || network->type == LMR_ANALOG)
		return refuse_unknown_form(text, networks, diag);

	const char *rest = text + name_length + 1;
	uint32_t highest = lmr_highest_number(network->type, id->kind);

	id->network = *network;
	if (!take_decimal(&rest, highest, '\0', &id->number))
		return diag_set(
			diag, -EINVAL,
			"\"%.60s\" is no %s of that system; expected a decimal number up to "
			"%" PRIu32,
			text, id_kind_names[id->kind], highest);
	return 0;
}

int lmr_id_parse(struct lmr_id *id, const char *text, enum id_kind kind,
		 const struct dict *networks, struct diag *diag)
{
	*id = (struct lmr_id){ .kind = kind };
	if (is_mcptt_uri(text))
		return refuse_unknown_form(text, networks, diag);

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		const struct spelling *spelling = &spellings[i];
		size_t length = strlen(spelling->prefix);

		if (strncasecmp(text, spelling->prefix, length) != 0)
			continue;
		if (spelling->parse(id, text + length))
			return 0;
		return diag_set(diag, -EINVAL, "\"%.60s\" is not a valid %s; expected %s", text,
				id_kind_names[kind], spelling->form[kind]);
	}
	return parse_by_system(id, text, networks, diag);
}

/* Writing them */

static char *put_hex(char *at, uint32_t number, int digits, char after)
{
	while (digits < 8 && number >> 4 * digits)
		digits++;
	while (digits-- > 0)
		*at++ = "0123456789ABCDEF"[number >> 4 * digits & 15];
	*at = after;
	return at + 1;
}

/* By hand, since an import does this for every line. */
static void format_p25(const struct lmr_id *id, char *text)
{
	text = put_hex(stpcpy(text, "p25:"), id->network.area, 5, '.');
	text = put_hex(text, id->network.system, 3, '.');
	put_hex(text, id->number, p25_digits(id->kind), '\0');
}

const char *lmr_id_format(const struct lmr_id *id, char text[LMR_TEXT_SIZE])
{
	const struct lmr_network *network = &id->network;

	if (network->type == LMR_P25)
		format_p25(id, text);
	else if (network->type == LMR_TETRA)
		snprintf(text, LMR_TEXT_SIZE, "tetra:%" PRIu32 "-%" PRIu32 "-%" PRIu32,
			 network->area, network->system, id->number);
	else
		snprintf(text, LMR_TEXT_SIZE, "analog:%s", id->name);
	return text;
}

/* URIs */

/* Returns the host of a URI with a user part, and its length with any port; otherwise NULL. */
static const char *host_of(const char *uri, size_t *length)
{
	const char *at = strchr(uri, '@');

	*length = at ? strcspn(at + 1, ";?") : 0;
	return at ? at + 1 : NULL;
}

bool is_issi_uri(const char *text)
{
	size_t length;
	const char *host = host_of(text, &length);

	return length >= 5 && strncasecmp(host + length - 5, "p25dr", 5) == 0 &&
	       (length == 5 || host[length - 6] == '.');
}

bool is_mcptt_uri(const char *text)
{
	bool sip = strncasecmp(text, "sip:", 4) == 0 || strncasecmp(text, "sips:", 5) == 0;

	return (sip && !is_issi_uri(text)) || strncasecmp(text, "tel:", 4) == 0;
}

static void lower(char *text, size_t length)
{
	for (size_t i = 0; i < length; i++)
		text[i] = (char)tolower((uint8_t)text[i]);
}

int uri_canonical(const char *text, char canonical[URI_MAX_LENGTH + 1], struct diag *diag)
{
	size_t length = strspn(text, URI_CHARACTERS);
	size_t scheme_length = strcspn(text, ":");
	size_t host_length;
	const char *host = host_of(text, &host_length);

	if (!is_mcptt_uri(text) || text[length] || length == scheme_length + 1 ||
	    (host && (host_length == 0 || host == text + scheme_length + 2)))
		return diag_set(diag, -EINVAL,
				"\"%.60s\" is not an MCPTT URI; expected one such as "
				"sip:ann@mc.example, in ASCII without spaces, quotes or <>",
				text);
	if (length > URI_MAX_LENGTH)
		return diag_set(diag, -EINVAL, "\"%.60s...\" has %zu characters; a URI may have %d",
				text, length, URI_MAX_LENGTH);

	memcpy(canonical, text, length + 1);
	lower(canonical, scheme_length);
	if (host)
		lower(canonical + (host - text), host_length);
	return 0;
}

int name_canonical(const char *text, enum id_kind kind, const struct dict *networks,
		   char canonical[URI_MAX_LENGTH + 1], struct diag *diag)
{
	struct lmr_id id;

	if (is_mcptt_uri(text))
		return uri_canonical(text, canonical, diag);
	if (lmr_id_parse(&id, text, kind, networks, diag) < 0)
		return -EINVAL;
	if (lmr_id_is_nobody(&id))
		return diag_set(diag, -EINVAL, "\"%s\" stands for nobody; expected a number from 1",
				text);
	lmr_id_format(&id, canonical);
	return 0;
}

bool uri_in_domain(const char *uri, const char *domain)
{
	size_t length;
	const char *host = host_of(uri, &length);

	return host && length == strlen(domain) && strncasecmp(host, domain, length) == 0;
}
