/*
 * Questions that the tools ask of a loaded site, which file.c builds; nothing here changes it. A
 * party is looked up by its URI first, and then by its LMR identities. A user or group that has
 * no entry gets the site's defaults.
 */
#include "site/site.h"

#include <ctype.h>

static void *find_party(const struct dict *dict, struct party party)
{
	void *found = dict_get(dict, party.uri);
	char identity[LMR_TEXT_SIZE];

	if (!found)
		found = dict_get(dict, party.lmr);
	while (!found && party_next_identity(&party.lmr_users, identity))
		found = dict_get(dict, identity);
	return found;
}

struct group_config site_group(const struct site *site, struct party group)
{
	const struct group_config *entry = find_party(&site->groups, group);
	struct group_config config = entry ? *entry : site->group_defaults;
	bool ours = !group.uri || uri_in_domain(group.uri, site->domain);

	if (config.home == HOME_BY_DOMAIN)
		config.home = ours ? HOME_LMR : HOME_MCPTT;
	return config;
}

const struct user_config *site_user(const struct site *site, struct party user)
{
	const struct user_config *entry = find_party(&site->users, user);

	return entry ? entry : &site->user_defaults;
}

const struct member_config *site_member(const struct group_config *group, struct party user)
{
	static const struct member_config anyone = { .may_call = true, .may_join = true };

	/* A radio that gives no identity was let on the air by its own system. */
	if (!group->members || !party_known(user))
		return &anyone;
	return find_party(group->members, user);
}

bool site_may_overrule(const struct site *site, const struct group_config *group, enum side side,
		       struct party user)
{
	return group->emergency.cancel == CANCEL_BY_ANYONE ||
	       (side != SIDE_NONE && group->emergency.trusted >> side & 1) ||
	       site_user(site, user)->may_cancel_emergency;
}

enum result site_admit(const struct site *site, const struct event *event)
{
	struct group_config group = site_group(site, event_party(event, ROLE_GROUP));
	struct party user = event_party(event, ROLE_USER);

	if (event_unmapped(event, ROLE_GROUP))
		return RESULT_UNKNOWN_GROUP;
	if (group.disabled)
		return RESULT_GROUP_DISABLED;
	/* An MCPTT user can do without an LMR identity, but a radio cannot do without a URI. */
	if (!user.uri && event_unmapped(event, ROLE_USER))
		return RESULT_UNKNOWN_USER;
	return site_member(&group, user) ? RESULT_OK : RESULT_NOT_MEMBER;
}

const struct lmr_system *site_system_of(const struct site *site, const struct lmr_id *id)
{
	const struct lmr_system *system = dict_get(&site->systems, id->name);

	/* An analogue channel belongs to the system of its name, or else to the first. */
	if (system && system->network.type == LMR_ANALOG)
		return system;
	dict_foreach (system, &site->systems)
		if (lmr_network_same(&system->network, &id->network))
			return system;
	return NULL;
}

#define SYSTEM_DEFAULTS(lmr_type, usual_codec, has_duplex, emergency_calls)                        \
	[lmr_type] = {                                                                             \
		.network.type = (lmr_type),                                                        \
		.codec = (usual_codec),                                                            \
		.regroup.supported = true,                                                         \
		.lease_time = SECONDS(86400),                                                      \
		.private_calls = { .duplex = (has_duplex),                                         \
				   .implicit_floor = true,                                         \
				   .e2ee = true,                                                   \
				   .callback = true,                                               \
				   .commencement = 3,                                              \
				   .emergency = (emergency_calls),                                 \
				   .ring = ANSWER_TIMEOUT,                                         \
				   .hang = SECONDS(120) },                                         \
	}

const struct lmr_system *lmr_system_defaults(enum lmr_type type)
{
	static const struct lmr_system defaults[] = {
		SYSTEM_DEFAULTS(LMR_P25, CODEC_IMBE, false, PRIVATE_EMERGENCY_DOWNGRADE),
		SYSTEM_DEFAULTS(LMR_TETRA, CODEC_ACELP, true, PRIVATE_EMERGENCY_NATIVE),
		SYSTEM_DEFAULTS(LMR_ANALOG, CODEC_PCM, false, PRIVATE_EMERGENCY_DOWNGRADE),
	};

	return &defaults[type];
}

const struct lmr_system *site_system(const struct site *site, struct party party, enum id_kind kind)
{
	struct lmr_id id;
	struct diag ignored;

	if (!party.lmr || lmr_id_parse(&id, party.lmr, kind, &site->systems, &ignored) < 0)
		return lmr_system_defaults(LMR_P25);

	const struct lmr_system *system = site_system_of(site, &id);

	return system ? system : lmr_system_defaults(id.network.type);
}

enum side site_side_of(const struct site *site, struct party user)
{
	const struct lmr_system *system;

	if (!user.uri || uri_in_domain(user.uri, site->domain))
		return SIDE_LMR;

	/* A rule may give radios another domain than ours. */
	dict_foreach (system, &site->systems) {
		const char *rule = or_else(system->rule[ID_USER], "");
		const char *host = strchr(rule, '@');

		if (host && uri_in_domain(user.uri, host + 1) &&
		    strncmp(user.uri, rule, strcspn(rule, "{")) == 0 &&
		    isdigit((uint8_t)user.uri[strcspn(rule, "{")]))
			return SIDE_LMR;
	}
	return SIDE_MCPTT;
}

bool site_link_carries(const struct site *site, const struct event *link, const struct event *event)
{
	const char *system = event_side(link, "src") == SIDE_LMR ? event_str(link, "system") : NULL;
	enum role role = event_has(event, "lmr_group") ? ROLE_GROUP : ROLE_TARGET;

	return !system || streq(system, site_system(site, event_party(event, role),
						    role == ROLE_GROUP ? ID_GROUP : ID_USER)
						->name);
}

static size_t row_for(const struct priority_table *table, int priority, bool is_lmr)
{
	size_t best = 0;
	int least = INT32_MAX;

	for (size_t i = 0; i < table->count; i++) {
		int value = is_lmr ? table->rows[i].lmr : table->rows[i].floor;
		int distance = value <= priority ? priority - value : 256 + value;

		if (distance < least) {
			least = distance;
			best = i;
		}
	}
	return best;
}

int lmr_to_floor_priority(const struct lmr_system *system, int priority)
{
	return system->priorities.rows[row_for(&system->priorities, priority, true)].floor;
}

int floor_to_lmr_priority(const struct lmr_system *system, int priority)
{
	return system->priorities.rows[row_for(&system->priorities, priority, false)].lmr;
}

const struct peer_config *site_peer(const struct site *site, const struct address *address)
{
	char host[ADDRESS_TEXT_SIZE];

	return site->mcptt.peers.count
		       ? dict_get(&site->mcptt.peers, address_format_host(address, host))
		       : NULL;
}
