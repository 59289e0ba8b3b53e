#include "settings.h"

/* The laxest policy among the constituents that are as secure as the patch is to be. */
static enum encryption_policy patch_encryption(const struct regroup *regroup)
{
	static const int strictness[] = {
		[ENCRYPTION_FORBIDDEN] = 0, [ENCRYPTION_ALLOWED] = 1, [ENCRYPTION_REQUIRED] = 2
	};
	const struct site *site = regroup->group->stage->site;
	enum encryption_policy policy = ENCRYPTION_REQUIRED;
	const struct group *constituent;
	int highest = 0;

	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++)
		highest = MAX(highest, site_group(site, constituent->id).security);
	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		struct group_config own = site_group(site, constituent->id);

		if (own.security >= MIN(regroup->security, highest) &&
		    strictness[own.encryption] < strictness[policy])
			policy = own.encryption;
	}
	return policy;
}

static bool is_signalled(enum affiliation_mode mode)
{
	return mode == AFFILIATE_EACH || mode == AFFILIATE_FIRST;
}

static void configure_patch(const struct regroup *regroup, struct group_config *config)
{
	const struct group *constituent;

	config->kind = KIND_PREARRANGED;
	config->encryption = patch_encryption(regroup);
	config->priority = regroup->priority;
	config->security = regroup->security;

	/* The constituents' affiliations stand for it: the radios' here, the others' there. */
	config->affiliation = config->home == HOME_LMR ? AFFILIATE_EACH : AFFILIATE_STATIC;
	for (size_t i = 0; (constituent = queue_at(&regroup->constituents, i)); i++) {
		struct group_config own = site_group(constituent->stage->site, constituent->id);

		if (config->home == HOME_LMR &&
		    (own.home != HOME_LMR || !is_signalled(own.affiliation)))
			config->affiliation = AFFILIATE_IMPLICIT;
	}
}

/* The site's settings, and the members of a created group. */
static struct group_config own_config(const struct group *group)
{
	struct group_config config = site_group(group->stage->site, group->id);

	if (group->regroup && !group->regroup->temporary)
		config.members = &group->regroup->members;
	return config;
}

struct group_config group_config(const struct group *group)
{
	struct group_config config = own_config(group);

	if (group->regroup && group->regroup->temporary)
		configure_patch(group->regroup, &config);
	return config;
}

enum home group_home(const struct group *group)
{
	return own_config(group).home;
}

static bool lists_mcptt_users(const struct site *site, const struct dict *members)
{
	for (const struct dict_entry *entry = members->first; entry; entry = entry->next)
		if (is_mcptt_uri(entry->key) &&
		    site_side_of(site, (struct party){ .uri = entry->key }) == SIDE_MCPTT)
			return true;
	return false;
}

static const struct member_config *listed_on(const struct group *group, struct party user)
{
	const struct site *site = group->stage->site;
	struct group_config config = own_config(group);

	/* On a group of the MCPTT system, a list of radios alone says nothing of its own users. */
	if (config.members && config.home != HOME_LMR && site_side_of(site, user) == SIDE_MCPTT &&
	    !lists_mcptt_users(site, config.members))
		config.members = NULL;
	return site_member(&config, user);
}

/* TR 23.782 6.5.2: a temporary group has the members of its constituents, at their best. */
static bool find_rights(const struct group *group, struct party user, struct member_config *rights)
{
	const struct group *part;
	bool listed = false;

	*rights = (struct member_config){ 0 };
	for (size_t i = group_part(group, 1) ? 1 : 0; (part = group_part(group, i)); i++) {
		const struct member_config *member = listed_on(part, user);

		if (!member || own_config(part).disabled)
			continue;
		listed = true;
		rights->may_call |= member->may_call;
		rights->may_join |= member->may_join;
	}
	return listed;
}

struct member_config group_rights(const struct group *group, struct party user)
{
	struct member_config rights;

	find_rights(group, user, &rights);
	return rights;
}

bool group_admits(const struct group *group, struct party user)
{
	struct member_config rights;

	return find_rights(group, user, &rights);
}

bool affiliation_is_signalled(const struct group *group)
{
	return is_signalled(group_config(group).affiliation);
}

struct party group_leg_party(const struct group *group, struct party radio)
{
	const struct site *site = group->stage->site;

	return group_config(group).affiliation == AFFILIATE_EACH && party_known(radio)
		       ? radio
		       : site_self(site);
}
