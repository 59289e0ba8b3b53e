/*
 * Users, groups and members, each named by "uri", "lmr" or both. An entry starts as a copy of its
 * defaults and is filed under each of its names, none of which may be in that list already. A user
 * or group with both names also goes into the identity map, where a URI has at most one LMR
 * identity in each system.
 */
#include "site/reading.h"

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
	if (json_is_array(lmr))
		return read_list(reader, lmr, &lmr_path, add_lmr, naming);
	return has_lmr ? add_lmr(reader, lmr, &lmr_path, naming) : 0;
}

/* The members of a group */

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

/* Users */

#define USER(field) .offset = offsetof(struct user_config, field)

const struct setting user_settings[] = {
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

int read_users(struct settings_reader *reader, const struct setting *setting, json_t *value,
	       const struct json_path *path, void *field)
{
	return read_list(reader, value, path, read_user, field);
}

/* Groups */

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

const struct setting group_settings[] = {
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

int read_groups(struct settings_reader *reader, const struct setting *setting, json_t *value,
		const struct json_path *path, void *field)
{
	return read_list(reader, value, path, read_group, field);
}
