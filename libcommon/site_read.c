/* Builds a site from its file. Every key of iwf-site(5) has a row in one of these tables. */
#include <ctype.h>

#include "input.h"
#include "settings.h"
#include "site.h"
#include "text.h"

#define SIP_PORT 5060
#define DAY_S 86400
#define HOUR_MS 3600000
#define MAX_FILE_SIZE (256U << 20)

/* Everything that a site allocates is chained here, and freed with it. */
struct site_memory {
	struct site_memory *next;
	struct dict members; /* the only thing inside a block that needs freeing itself */
	max_align_t block[];
};

static void *site_alloc(struct site *site, size_t size)
{
	struct site_memory *memory = xalloc(sizeof(*memory) + size);

	memory->next = site->memory;
	site->memory = memory;
	return memory->block;
}

static struct dict *site_new_members(struct site *site)
{
	site_alloc(site, 0);
	return &site->memory->members;
}

static char *site_strdup(struct site *site, const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(site_alloc(site, size), text, size);
}

/* Single values */

static int read_text(struct settings_reader *reader, const struct setting *setting, json_t *value,
		     const struct json_path *path, void *field)
{
	if (json_string_length(value) == 0)
		return settings_expected(reader, path, value, "a string that is not empty");
	*(const char **)field = site_strdup(reader->context, json_string_value(value));
	return 0;
}

static int read_uri(struct settings_reader *reader, const struct setting *setting, json_t *value,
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

static int read_domain(struct settings_reader *reader, const struct setting *setting, json_t *value,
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
static int read_address(struct settings_reader *reader, const struct setting *setting,
			json_t *value, const struct json_path *path, void *field)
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

static int read_range(struct settings_reader *reader, const struct setting *setting, json_t *value,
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
static int read_hex(struct settings_reader *reader, const struct setting *setting, json_t *value,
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

static int read_rule(struct settings_reader *reader, const struct setting *setting, json_t *value,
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

static int read_lmr_id(struct settings_reader *reader, json_t *value, const struct json_path *path,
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

/* Systems */

#define SYSTEM(field) .offset = offsetof(struct lmr_system, field)

static const char *const private_emergency_names[] = { "native", "downgrade", "refuse", NULL };

static const struct setting private_settings[] = {
	{ "duplex", read_bool, SYSTEM(private_calls.duplex) },
	{ "commencement", read_choice_set, SYSTEM(private_calls.commencement),
	  .choices = commencement_names, .min = 1 },
	{ "implicit_floor", read_bool, SYSTEM(private_calls.implicit_floor) },
	{ "e2ee", read_bool, SYSTEM(private_calls.e2ee) },
	{ "callback", read_bool, SYSTEM(private_calls.callback) },
	{ "emergency", read_choice, SYSTEM(private_calls.emergency),
	  .choices = private_emergency_names },
	{ "ring_s", read_seconds, SYSTEM(private_calls.ring), .min = 1, .max = DAY_S },
	{ "hang_s", read_seconds, SYSTEM(private_calls.hang), .min = 1, .max = DAY_S },
	{ 0 },
};

static const struct setting regroup_settings[] = {
	{ "supported", read_bool, SYSTEM(regroup.supported) },
	{ "busy", read_bool, SYSTEM(regroup.busy) },
	{ "emergency", read_bool, SYSTEM(regroup.emergency) },
	{ "announcement", read_bool, SYSTEM(regroup.announcement) },
	{ 0 },
};

static int read_priorities(struct settings_reader *reader, const struct setting *setting,
			   json_t *value, const struct json_path *path, void *field)
{
	static const struct setting floor_priority = { .max = 255 };
	struct priority_table *table = field;
	const char *key;
	json_t *item;

	if (!json_is_object(value))
		return settings_expected(
			reader, path, value,
			"LMR priorities with their floor priorities, such as {\"4\": 100, \"7\": 200}");
	json_object_foreach (value, key, item) {
		struct json_path here = { path, key, 0 };
		uint64_t level;

		if (!text_to_number(key, LMR_PRIORITIES - 1, &level) ||
		    table->count == LMR_PRIORITIES)
			return settings_fault(reader, &here,
					      "is no LMR priority; expected a number from 0 to %d",
					      LMR_PRIORITIES - 1);
		table->rows[table->count].lmr = (int)level;
		if (read_int(reader, &floor_priority, item, &here,
			     &table->rows[table->count++].floor) < 0)
			return -EINVAL;
	}
	return 0;
}

static const struct setting system_settings[] = {
	{ "type", read_choice, SYSTEM(network.type), .choices = lmr_type_names },
	{ "wacn", read_hex, SYSTEM(network.area), .max = P25_ANY_WACN - 1 },
	{ "system", read_hex, SYSTEM(network.system), .max = P25_ANY_SYSTEM - 1 },
	{ "mcc", read_int, SYSTEM(network.area), .max = 1023 },
	{ "mnc", read_int, SYSTEM(network.system), .max = 16383 },
	{ "codec", read_choice, SYSTEM(codec), .choices = codec_names },
	{ "user_rule", read_rule, SYSTEM(rule[ID_USER]) },
	{ "group_rule", read_rule, SYSTEM(rule[ID_GROUP]) },
	{ "user_pool", read_range, SYSTEM(pool[ID_USER]), .min = 1, .max = 0xffffff },
	{ "group_pool", read_range, SYSTEM(pool[ID_GROUP]), .min = 1, .max = 0xffffff },
	{ "lease_s", read_seconds, SYSTEM(lease_time), .min = 1, .max = UINT32_MAX },
	{ "priorities", read_priorities, SYSTEM(priorities) },
	{ .key = "link" },
	{ "single_group", read_bool, SYSTEM(single_group) },
	{ "dual_floor", read_bool, SYSTEM(dual_floor) },
	{ "private", read_section, .section = private_settings },
	{ "regroup", read_section, .section = regroup_settings },
	{ 0 },
};

static int check_network_keys(struct settings_reader *reader, json_t *object,
			      const struct json_path *path, enum lmr_type type)
{
	static const struct {
		const char *key;
		enum lmr_type type;
	} keys[] = {
		{ "wacn", LMR_P25 },
		{ "system", LMR_P25 },
		{ "mcc", LMR_TETRA },
		{ "mnc", LMR_TETRA },
	};

	if (!json_is_string(json_object_get(object, "type")))
		return settings_fault(reader, path, "needs a \"type\": p25, tetra or analog");
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		const json_t *value = json_object_get(object, keys[i].key);
		bool given = value && !json_is_null(value);

		if (given != (keys[i].type == type))
			return settings_fault(reader, path, "a system of type %s %s \"%s\"",
					      lmr_type_names[type], given ? "has no" : "needs",
					      keys[i].key);
	}
	return 0;
}

/* Mapping is one to one only if no two systems share a network, and no two rules a URI. */
static int check_system_is_distinct(struct settings_reader *reader, const struct json_path *path,
				    const struct lmr_system *system)
{
	const struct site *site = reader->context;
	const struct lmr_system *other;

	dict_foreach (other, &site->systems) {
		if (other != system && system->network.type != LMR_ANALOG &&
		    lmr_network_same(&other->network, &system->network))
			return settings_fault(reader, path,
					      "is the same network as \"%s\"; describe it once",
					      other->name);
		for (int kind = 0; kind < ID_KINDS; kind++)
			if (streq(system->rule[kind], other->rule[!kind]) ||
			    (other != system && streq(system->rule[kind], other->rule[kind])))
				return settings_fault(reader, path,
						      "the rule \"%s\" is used twice, also in "
						      "\"%s\"; each needs URIs of its own",
						      system->rule[kind], other->name);
	}
	return 0;
}

#define LINK(field) .offset = offsetof(struct link_config, field)

static const char *const protocol_names[] = { "none", "mmdvm", "usrp", NULL };

static int read_callsign(struct settings_reader *reader, const struct setting *setting,
			 json_t *value, const struct json_path *path, void *field)
{
	const char *callsign = or_else(json_string_value(value), "");

	if (!lmr_name_is_valid(callsign) || strlen(callsign) > 10)
		return settings_expected(reader, path, value, "up to 10 letters and digits");
	memcpy(field, callsign, strlen(callsign) + 1);
	return 0;
}

/* A bare number is a talkgroup of the link's own system, whose network the field has already. */
static int read_link_group(struct settings_reader *reader, const struct setting *setting,
			   json_t *value, const struct json_path *path, void *field)
{
	struct lmr_id *group = field;
	struct lmr_network network = group->network;
	struct setting number = { .min = 1, .max = lmr_highest_assignable(network.type, ID_GROUP) };

	if (json_is_number(value) && network.type != LMR_ANALOG)
		return read_int(reader, &number, value, path, &group->number);
	if (json_is_string(value) && is_mcptt_uri(json_string_value(value)))
		return read_uri(
			reader, setting, value, path,
			&((struct link_config *)((char *)field - setting->offset))->group_uri);
	if (read_lmr_id(reader, value, path, ID_GROUP, group) < 0)
		return -EINVAL;
	return lmr_network_same(&group->network, &network)
		       ? 0
		       : settings_expected(reader, path, value, "a group of this system");
}

static const struct setting link_settings[] = {
	{ "protocol", read_choice, LINK(protocol), .choices = protocol_names },
	{ "listen", read_address, LINK(listen) },
	{ "peer", read_address, LINK(peer) },
	{ "group", read_link_group, LINK(group) },
	{ "callsign", read_callsign, LINK(callsign) },
	{ "assume_clear", read_bool, LINK(assume_clear) },
	{ 0 },
};

static int read_link(struct settings_reader *reader, json_t *object, const struct json_path *path,
		     struct lmr_system *system)
{
	struct link_config *link = &system->link;

	*link = (struct link_config){ .group = { .network = system->network, .kind = ID_GROUP },
				      .callsign = "IWF" };
	if (system->network.type == LMR_ANALOG)
		memcpy(link->group.name, system->name, strlen(system->name) + 1);
	if (settings_read(reader, link_settings, object, path, link) < 0)
		return -EINVAL;
	if (!json_object_get(object, "protocol") || (!link->listen.port && !link->peer.port))
		return settings_fault(reader, path,
				      "needs a \"protocol\", and \"listen\", \"peer\" or both");
	if (link->protocol == LINK_MMDVM && system->network.type != LMR_P25)
		return settings_fault(reader, path,
				      "mmdvm carries P25, and this system is of another type");
	if (link->protocol == LINK_USRP && lmr_id_is_nobody(&link->group) && !link->group_uri)
		return settings_fault(reader, path,
				      "usrp names no talkgroup, so the link needs a \"group\"");

	/* Only as far as the peer, and from any port */
	if (!link->listen.port)
		link->listen = address_is_loopback(&link->peer)
				       ? link->peer
				       : (struct address){ .version = link->peer.version };
	if (!json_object_get(object, "listen"))
		link->listen.port = 0;
	if (link->protocol != LINK_NONE)
		system->codec = link->protocol == LINK_USRP ? CODEC_PCM : CODEC_IMBE;
	return 0;
}

static int read_system(struct settings_reader *reader, json_t *object, const struct json_path *path)
{
	static const char *const schemes[] = { "p25", "tetra", "analog", "sip", "sips", "tel" };
	struct site *site = reader->context;
	struct lmr_system *system = site_alloc(site, sizeof(*system));
	bool reserved = false;

	for (size_t i = 0; i < ARRAY_SIZE(schemes); i++)
		reserved |= strcasecmp(path->key, schemes[i]) == 0;
	if (reserved || !lmr_name_is_valid(path->key))
		return settings_fault(
			reader, path,
			"cannot name a system; use up to 32 letters, digits, '-', '_' "
			"or '.', and not p25, tetra, analog, sip, sips or tel");

	int type = names_find(lmr_type_names, json_string_value(json_object_get(object, "type")));

	*system = *lmr_system_defaults((enum lmr_type)MAX(type, 0));
	system->name = site_strdup(site, path->key);
	if (settings_read(reader, system_settings, object, path, system) < 0 ||
	    check_network_keys(reader, object, path, system->network.type) < 0)
		return -EINVAL;
	for (enum id_kind kind = 0; kind < ID_KINDS; kind++) {
		struct json_path pool = { path, kind == ID_GROUP ? "group_pool" : "user_pool", 0 };
		uint32_t highest = lmr_highest_assignable(system->network.type, kind);

		if (system->pool[kind].last > highest)
			return settings_expected(reader, &pool, json_object_get(object, pool.key),
						 "[first, last], from 1 to %" PRIu32, highest);
	}
	dict_put(&site->systems, system->name, system);
	if (json_object_get(object, "link") &&
	    read_link(reader, json_object_get(object, "link"),
		      &(struct json_path){ path, "link", 0 }, system) < 0)
		return -EINVAL;
	return check_system_is_distinct(reader, path, system);
}

static int read_systems(struct settings_reader *reader, const struct setting *setting,
			json_t *value, const struct json_path *path, void *field)
{
	const char *name;
	json_t *object;

	if (!json_is_object(value))
		return settings_expected(reader, path, value,
					 "an object with a key for each system");
	json_object_foreach (value, name, object)
		if (read_system(reader, object, &(struct json_path){ path, name, 0 }) < 0)
			return -EINVAL;
	return 0;
}

/* Entries: users, groups and members, each named by "uri", "lmr" or both */

typedef int item_fn(struct settings_reader *reader, json_t *item, const struct json_path *path,
		    void *field);

static int read_list(struct settings_reader *reader, json_t *list, const struct json_path *path,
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

/* An entry while it is read. */
struct naming {
	enum id_kind kind;
	struct dict *index; /* gets `config` under each name */
	void *config;
	bool maps; /* the names are a line of the identity map */
	const char *uri;
};

static int add_name(struct settings_reader *reader, const struct json_path *path,
		    const struct naming *naming, const char *name)
{
	if (dict_get(naming->index, name))
		return settings_fault(reader, path, "%s is listed twice; give it one entry", name);
	dict_put(naming->index, name, naming->config);
	return 0;
}

static int add_uri(struct settings_reader *reader, json_t *value, const struct json_path *path,
		   struct naming *naming)
{
	if (read_uri(reader, NULL, value, path, &naming->uri) < 0)
		return -EINVAL;
	return add_name(reader, path, naming, naming->uri);
}

static int add_lmr(struct settings_reader *reader, json_t *value, const struct json_path *path,
		   void *context)
{
	const struct naming *naming = context;
	struct site *site = reader->context;
	struct site_entry *entry = site_alloc(site, sizeof(*entry));
	char name[LMR_TEXT_SIZE];

	if (read_lmr_id(reader, value, path, naming->kind, &entry->id) < 0 ||
	    add_name(reader, path, naming, lmr_id_format(&entry->id, name)) < 0)
		return -EINVAL;
	if (!naming->maps || !naming->uri)
		return 0;

	struct site_entry *last = dict_get(&site->entry_by_uri[naming->kind], naming->uri);

	for (struct site_entry *at = last; at; last = at, at = at->next)
		if (lmr_network_same(&at->id.network, &entry->id.network))
			return settings_expected(reader, path, value,
						 "one identity in each system");
	entry->uri = naming->uri;
	if (last)
		last->next = entry;
	else
		dict_put(&site->entry_by_uri[naming->kind], entry->uri, entry);
	dict_put(&site->entry_by_lmr[naming->kind], name, entry);
	return 0;
}

static int read_entry(struct settings_reader *reader, const struct setting *table, json_t *object,
		      const struct json_path *path, struct naming *naming)
{
	struct json_path uri_path = { path, "uri", 0 }, lmr_path = { path, "lmr", 0 };
	json_t *uri = json_object_get(object, "uri");
	json_t *lmr = json_object_get(object, "lmr");
	bool has_uri = uri && !json_is_null(uri), has_lmr = lmr && !json_is_null(lmr);

	if (settings_read(reader, table, object, path, naming->config) < 0)
		return -EINVAL;
	if (!has_uri && !has_lmr)
		return settings_fault(reader, path,
				      "names nobody; expected \"uri\", \"lmr\" or both");
	if (has_uri && add_uri(reader, uri, &uri_path, naming) < 0)
		return -EINVAL;
	if (json_is_array(lmr) && naming->kind == ID_USER)
		return read_list(reader, lmr, &lmr_path, add_lmr, naming);
	return has_lmr ? add_lmr(reader, lmr, &lmr_path, naming) : 0;
}

/* The tables of entries open with the two names and the alias, which the defaults do without. */
#define WITHOUT_NAMES(table) ((table) + 3)

#define MEMBER(field) .offset = offsetof(struct member_config, field)

static const struct setting member_settings[] = {
	{ .key = "uri" },
	{ .key = "lmr" },
	{ "may_call", read_bool, MEMBER(may_call) },
	{ "may_join", read_bool, MEMBER(may_join) },
	{ "receive_only", read_bool, MEMBER(receive_only) },
	{ 0 },
};

static int read_member(struct settings_reader *reader, json_t *item, const struct json_path *path,
		       void *members)
{
	struct member_config *member = site_alloc(reader->context, sizeof(*member));
	struct naming naming = { .kind = ID_USER, .index = members, .config = member };

	*member = (struct member_config){ .may_call = true, .may_join = true };
	if (!json_is_string(item))
		return read_entry(reader, member_settings, item, path, &naming);
	if (is_mcptt_uri(json_string_value(item)))
		return add_uri(reader, item, path, &naming);
	return add_lmr(reader, item, path, &naming);
}

static int read_members(struct settings_reader *reader, const struct setting *setting,
			json_t *value, const struct json_path *path, void *field)
{
	struct dict *members = site_new_members(reader->context);

	*(const struct dict **)field = members;
	return read_list(reader, value, path, read_member, members);
}

static int read_group_name(struct settings_reader *reader, const struct setting *setting,
			   json_t *value, const struct json_path *path, void *field)
{
	char name[LMR_TEXT_SIZE];
	struct lmr_id id;

	if (json_is_string(value) && is_mcptt_uri(json_string_value(value)))
		return read_uri(reader, setting, value, path, field);
	if (read_lmr_id(reader, value, path, ID_GROUP, &id) < 0)
		return -EINVAL;
	*(const char **)field = site_strdup(reader->context, lmr_id_format(&id, name));
	return 0;
}

#define USER(field) .offset = offsetof(struct user_config, field)

static const struct setting user_settings[] = {
	{ .key = "uri" },
	{ .key = "lmr" },
	{ "alias", read_text, USER(alias) },
	{ "max_priority", read_int, USER(max_priority), .max = 255 },
	{ "may_cancel_emergency", read_bool, USER(may_cancel_emergency) },
	{ "emergency_group", read_group_name, USER(emergency_group) },
	{ 0 },
};

static int read_user(struct settings_reader *reader, json_t *item, const struct json_path *path,
		     void *users)
{
	struct site *site = reader->context;
	struct user_config *user = site_alloc(site, sizeof(*user));
	struct naming naming = { .kind = ID_USER, .index = users, .config = user, .maps = true };

	*user = site->user_defaults;
	return read_entry(reader, user_settings, item, path, &naming);
}

static int read_users(struct settings_reader *reader, const struct setting *setting, json_t *value,
		      const struct json_path *path, void *field)
{
	return read_list(reader, value, path, read_user, field);
}

#define GROUP(field) .offset = offsetof(struct group_config, field)

static const char *const home_names[] = { "lmr", "mcptt", "both", NULL };
static const char *const affiliation_names[] = { "each", "first", "static", "implicit", NULL };
static const char *const arbiter_names[] = { "iwf", "lmr", NULL };
static const char *const trunking_names[] = { "message", "transmission", NULL };

const char *const encryption_names[] = { "allowed", "required", "forbidden", NULL };

static const char *const cancel_names[] = { "initiator", "privileged", "anyone", NULL };
static const char *const peer_names[] = { "mcptt", "lmr", NULL };

static const struct setting emergency_settings[] = {
	{ "cancel", read_choice, GROUP(emergency.cancel), .choices = cancel_names },
	{ "trust", read_choice_set, GROUP(emergency.trusted), .choices = peer_names },
	{ "timeout_s", read_seconds, GROUP(emergency.timeout), .max = DAY_S },
	{ "tracking", read_bool, GROUP(emergency.tracking) },
	{ "preempt", read_bool, GROUP(emergency.preempt) },
	{ 0 },
};

static const struct setting group_settings[] = {
	{ .key = "uri" },
	{ .key = "lmr" },
	{ "alias", read_text, GROUP(alias) },
	{ "home", read_choice, GROUP(home), .choices = home_names },
	{ "affiliation", read_choice, GROUP(affiliation), .choices = affiliation_names },
	{ "floor", read_choice, GROUP(floor), .choices = arbiter_names },
	{ "kind", read_choice, GROUP(kind), .choices = call_kind_names },
	{ "trunking", read_choice, GROUP(trunking), .choices = trunking_names },
	{ "encryption", read_choice, GROUP(encryption), .choices = encryption_names },
	{ "members", read_members, GROUP(members) },
	{ "max_participants", read_int, GROUP(max_participants), .max = INT32_MAX },
	{ "max_queue", read_int, GROUP(max_queue), .min = 1, .max = 253 },
	{ "priority", read_int, GROUP(priority), .max = 255 },
	{ "security", read_int, GROUP(security), .max = 255 },
	{ "emergency", read_section, .section = emergency_settings },
	{ "offer_lmr_codec", read_bool, GROUP(offer_lmr_codec) },
	{ "disabled", read_bool, GROUP(disabled) },
	{ "announcement", read_bool, GROUP(announcement) },
	{ "queueing", read_bool, GROUP(queueing) },
	{ "timestamps", read_bool, GROUP(timestamps) },
	{ "fair_window_ms", read_milliseconds, GROUP(fair_window), .max = 2000 },
	{ "voice_buffer_ms", read_milliseconds, GROUP(voice_buffer), .max = 10000 },
	{ "hang_s", read_seconds, GROUP(hang), .max = DAY_S },
	{ "max_duration_s", read_seconds, GROUP(max_duration), .max = DAY_S },
	{ "offer_s", read_seconds, GROUP(offer_interval), .min = 1, .max = DAY_S },
	{ "affiliation_s", read_seconds, GROUP(affiliation_lifetime), .max = UINT32_MAX },
	{ 0 },
};

static int read_group(struct settings_reader *reader, json_t *item, const struct json_path *path,
		      void *groups)
{
	struct site *site = reader->context;
	struct group_config *group = site_alloc(site, sizeof(*group));
	struct naming naming = { .kind = ID_GROUP, .index = groups, .config = group, .maps = true };

	*group = site->group_defaults;
	group->listed = true;
	return read_entry(reader, group_settings, item, path, &naming);
}

static int read_groups(struct settings_reader *reader, const struct setting *setting, json_t *value,
		       const struct json_path *path, void *field)
{
	return read_list(reader, value, path, read_group, field);
}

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

static int resolve_link_groups(struct settings_reader *reader)
{
	const struct site *site = reader->context;
	struct lmr_system *system;

	dict_foreach (system, &site->systems) {
		const struct site_entry *entry =
			dict_get(&site->entry_by_uri[ID_GROUP], system->link.group_uri);
		struct json_path systems = { NULL, "systems", 0 },
				 name = { &systems, system->name, 0 };

		if (entry)
			system->link.group = entry->id;
		else if (system->link.group_uri)
			return settings_fault(
				reader, &(struct json_path){ &name, "link", 0 },
				"%s has no entry with an \"lmr\"; give the group's LMR identity",
				system->link.group_uri);
	}
	return 0;
}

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
