#include "admission.h"

bool is_urgent(const struct group *group, const struct event *request)
{
	return (request && event_level(request) != LEVEL_NONE) ||
	       (group && group_level(group) != LEVEL_NONE);
}

static bool at_limit(size_t count, int limit)
{
	return limit > 0 && count >= (size_t)limit;
}

bool call_limit_reached(const struct groupcall *groupcall)
{
	return at_limit(groupcall->calls, groupcall->stage.site->max_calls);
}

bool leg_limit_reached(const struct groupcall *groupcall)
{
	return at_limit(groupcall->legs, groupcall->stage.site->max_legs);
}

static enum result check_media(const struct groupcall *groupcall, struct party id,
			       const struct event *request)
{
	const struct site *site = groupcall->stage.site;
	const struct group *group = group_find(groupcall, id);
	enum encryption_policy policy =
		(group ? group_config(group) : site_group(site, id)).encryption;
	struct codec_list offered = codec_list_from_event(request, CODEC_AMR_WB);
	bool has_lmr_codec = codec_list_has(&offered, site_system(site, id, ID_GROUP)->codec);

	/* SIP has no confirmed way to ask for encryption, so where it is required the codec says
	 * it. */
	bool e2ee = event_bool(request, "e2ee", policy == ENCRYPTION_REQUIRED && has_lmr_codec);

	if (!has_lmr_codec && !codec_list_has(&offered, CODEC_AMR_WB))
		return RESULT_BAD_CODEC;
	if (policy == (e2ee ? ENCRYPTION_FORBIDDEN : ENCRYPTION_REQUIRED))
		return e2ee ? RESULT_ENCRYPTION_FORBIDDEN : RESULT_ENCRYPTION_REQUIRED;
	return e2ee && !has_lmr_codec ? RESULT_LMR_CODEC_REQUIRED : RESULT_OK;
}

enum result check_media_and_tags(const struct groupcall *groupcall, struct party group,
				 const struct event *request)
{
	enum result result = check_media(groupcall, group, request);

	if (result != RESULT_OK)
		return result;
	if (event_has(request, "features") && !(event_lists(request, "features", "mcptt") &&
						event_lists(request, "features", "icsi")))
		return RESULT_MISSING_FEATURE_TAG;
	return RESULT_OK;
}

bool lacks_resources(const struct groupcall *groupcall, const struct call *call,
		     const struct event *request)
{
	struct party user =
		event_party(request, call && !call->role->controls ? ROLE_TARGET : ROLE_USER);

	if (is_urgent(call ? call->group : group_of(groupcall, request), request) ||
	    (call && leg_find(call, SIDE_MCPTT, user)))
		return false;
	return leg_limit_reached(groupcall) || (!call && call_limit_reached(groupcall));
}

enum result check_invitation(const struct groupcall *groupcall, const struct event *request)
{
	struct party id = event_party(request, ROLE_GROUP);
	const struct group *group = group_find(groupcall, id);

	if (lacks_resources(groupcall, group ? group->call : NULL, request))
		return RESULT_NO_RESOURCES;
	return check_media_and_tags(groupcall, id, request);
}

enum result admit(const struct groupcall *groupcall, const struct event *event)
{
	const struct site *site = groupcall->stage.site;
	const struct group *group = group_of(groupcall, event);
	enum result result = site_admit(site, event);

	if (result != RESULT_OK && result != RESULT_NOT_MEMBER)
		return result;

	/* Who may call a group of the MCPTT system from that side is for its server to say. */
	if (event_side(event, "src") == SIDE_MCPTT &&
	    site_group(site, event_party(event, ROLE_GROUP)).home != HOME_LMR)
		return RESULT_OK;
	if (group && group->regroup)
		return group_admits(group, event_party(event, ROLE_USER)) ? RESULT_OK
									  : RESULT_NOT_MEMBER;
	return result;
}
