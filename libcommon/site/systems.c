/*
 * The radio systems of a site file. Each begins with the defaults of its type, and no two may share
 * a network or a rule.
 */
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
