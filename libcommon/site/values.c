/*
 * The kinds of value in a site file, and the memory that holds them. All that a site owns is
 * chained to it, so that a site which is only half read can be freed like a whole one.
 */
#include <ctype.h>

#include "base/text.h"
#include "site/reading.h"

/* Everything that a site allocates is chained here, and freed with it. */
struct site_memory {
	struct site_memory *next;
	struct dict members; /* the only thing inside a block that needs freeing itself */
	max_align_t block[];
};

void *site_alloc(struct site *site, size_t size)
{
	struct site_memory *memory = xalloc(sizeof(*memory) + size);

	memory->next = site->memory;
	site->memory = memory;
	return memory->block;
}

struct dict *site_new_members(struct site *site)
{
	site_alloc(site, 0);
	return &site->memory->members;
}

char *site_strdup(struct site *site, const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(site_alloc(site, size), text, size);
}

void site_free(struct site *site)
{
	if (!site)
		return;
	dict_clear(&site->systems, NULL);
	dict_clear(&site->mcptt.peers, NULL);
	dict_clear(&site->users, NULL);
	dict_clear(&site->groups, NULL);
	for (int kind = 0; kind < ID_KINDS; kind++) {
		dict_clear(&site->entry_by_uri[kind], NULL);
		dict_clear(&site->entry_by_lmr[kind], NULL);
	}
	while (site->memory) {
		struct site_memory *next = site->memory->next;

		dict_clear(&site->memory->members, NULL);
		free(site->memory);
		site->memory = next;
	}
	free(site);
}

/* Single values */

int read_text(struct settings_reader *reader, const struct setting *setting, json_t *value,
	      const struct json_path *path, void *field)
{
	if (json_string_length(value) == 0)
		return settings_expected(reader, path, value, "a string that is not empty");
	*(const char **)field = site_strdup(reader->context, json_string_value(value));
	return 0;
}

int read_uri(struct settings_reader *reader, const struct setting *setting, json_t *value,
	     const struct json_path *path, void *field)
{
	char uri[URI_MAX_LENGTH + 1];
	struct diag why;

	if (!json_is_string(value))
		return settings_expected(reader, path, value,
					 "a URI such as \"sip:ann@mc.example\"");
	if (uri_canonical(json_string_value(value), uri, &why) < 0)
		return settings_fault(reader, path, "%s", why.text);
	*(const char **)field = site_strdup(reader->context, uri);
	return 0;
}

int read_domain(struct settings_reader *reader, const struct setting *setting, json_t *value,
		const struct json_path *path, void *field)
{
	char *domain = site_strdup(reader->context, or_else(json_string_value(value), ""));
	size_t length = 0;

	for (; isalnum((uint8_t)domain[length]) || domain[length] == '.' || domain[length] == '-';
	     length++)
		domain[length] = (char)tolower((uint8_t)domain[length]);
	if (length == 0 || length > 190 || domain[length])
		return settings_expected(reader, path, value,
					 "a domain name such as \"lmr.example\"");
	*(const char **)field = domain;
	return 0;
}

/* `min` is the port if none is given. */
int read_address(struct settings_reader *reader, const struct setting *setting, json_t *value,
		 const struct json_path *path, void *field)
{
	struct address *address = field;

	if (!json_is_string(value) || !address_parse(address, json_string_value(value)))
		return settings_expected(reader, path, value,
					 "an IP address and port such as \"127.0.0.1:5060\"");
	if (address->port == 0)
		address->port = (uint16_t)setting->min;
	return address->port ? 0
			     : settings_expected(reader, path, value, "a port after the address");
}

int read_range(struct settings_reader *reader, const struct setting *setting, json_t *value,
	       const struct json_path *path, void *field)
{
	json_int_t first, last;

	if (json_unpack(value, "[II!]", &first, &last) < 0 || first < setting->min ||
	    first > last || last > setting->max)
		return settings_expected(reader, path, value,
					 "[first, last], from %" PRId64 " to %" PRId64,
					 setting->min, setting->max);
	*(struct range *)field = (struct range){ (uint32_t)first, (uint32_t)last };
	return 0;
}

/* P25 numbers its networks in hex, so only a string shows the radix. */
int read_hex(struct settings_reader *reader, const struct setting *setting, json_t *value,
	     const struct json_path *path, void *field)
{
	const char *text = or_else(json_string_value(value), "");
	uint64_t number;

	if (!text_take_number(&text, 16, (uint64_t)setting->max, &number) || *text)
		return settings_expected(reader, path, value,
					 "a string of hex digits, up to \"%" PRIX64 "\"",
					 (uint64_t)setting->max);
	*(uint32_t *)field = (uint32_t)number;
	return 0;
}

int read_rule(struct settings_reader *reader, const struct setting *setting, json_t *value,
	      const struct json_path *path, void *field)
{
	const char *rule = or_else(json_string_value(value), "");
	const char *hole = strstr(rule, "{id}");
	char uri[URI_MAX_LENGTH + 1];
	struct diag ignored;
	int rc = -EINVAL;

	if (hole && !isdigit((uint8_t)hole[4])) {
		char *longest = xasprintf("%.*s16777215%s", (int)(hole - rule), rule, hole + 4);

		rc = uri_canonical(longest, uri, &ignored);
		free(longest);
	}
	if (rc < 0)
		return settings_expected(reader, path, value,
					 "a URI with one {id} that no digit follows, such as "
					 "\"sip:{id}@lmr.example\"");

	char *canonical = xasprintf("%.*s{id}%s", (int)(hole - rule), uri, uri + (hole - rule) + 8);

	*(const char **)field = site_strdup(reader->context, canonical);
	free(canonical);
	return 0;
}

int read_lmr_id(struct settings_reader *reader, json_t *value, const struct json_path *path,
		enum id_kind kind, struct lmr_id *id)
{
	const struct site *site = reader->context;
	struct diag why;

	if (!json_is_string(value))
		return settings_expected(reader, path, value,
					 "an LMR identity such as \"county:1001\"");
	if (lmr_id_parse(id, json_string_value(value), kind, &site->systems, &why) < 0 ||
	    lmr_id_check_assignable(id, &why) < 0)
		return settings_fault(reader, path, "%s", why.text);
	return 0;
}

int read_list(struct settings_reader *reader, json_t *list, const struct json_path *path,
	      item_fn *read_item, void *field)
{
	if (!json_is_array(list))
		return settings_expected(reader, path, list, "a list in square brackets");
	for (size_t i = 0; i < json_array_size(list); i++)
		if (read_item(reader, json_array_get(list, i), &(struct json_path){ path, NULL, i },
			      field) < 0)
			return -EINVAL;
	return 0;
}
