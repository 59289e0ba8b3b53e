/* The radio systems of a site file, and their links. */
#include <strings.h>

#include "base/text.h"
#include "site/reading.h"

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

const char *const link_protocol_names[] = { "none", "mmdvm", "usrp", NULL };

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
	{ "protocol", read_choice, LINK(protocol), .choices = link_protocol_names },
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

int read_systems(struct settings_reader *reader, const struct setting *setting, json_t *value,
		 const struct json_path *path, void *field)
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

int resolve_link_groups(struct settings_reader *reader)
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
