/* TR 23.782 6.2.1.1.2: what the caller asks for, against what the LMR system can do. */
#include "negotiation.h"

#include "base/text.h"

#define HIGHEST_P25_PRIORITY 7

enum result check_parties(const struct site *site, const struct event *request)
{
	struct party radio = end_of(request, SIDE_LMR), user = end_of(request, SIDE_MCPTT);
	bool from_lmr = event_side(request, "src") == SIDE_LMR;

	if (event_unmapped(request, ROLE_TARGET) ||
	    (from_lmr && event_unmapped(request, ROLE_USER)) ||
	    site_side_of(site, radio) != SIDE_LMR ||
	    (user.uri && site_side_of(site, user) != SIDE_MCPTT))
		return RESULT_UNKNOWN_USER;

	/* With the pool exhausted, an emergency goes to the radio with no caller's identity. */
	return event_unmapped(request, ROLE_USER) && event_level(request) == LEVEL_NONE
		       ? RESULT_NO_IDENTITY
		       : RESULT_OK;
}

struct event *forwarded(const struct stage *stage, const struct event *event)
{
	struct event *copy = stage_event(stage, event_type(event),
					 other_side(event_side(event, "src")), (struct party){ 0 });

	event_set_party(copy, ROLE_USER, event_party(event, ROLE_USER));
	event_set_party(copy, ROLE_TARGET, event_party(event, ROLE_TARGET));
	return copy;
}

/* TR 23.782 5.9.1 gap 5: P25 has no emergency private call, so it gets its most urgent one. */
void mark_downgraded(struct event *request)
{
	event_set_bool(request, "downgraded", true);
	event_set_int(request, "lmr_priority", HIGHEST_P25_PRIORITY);
}

/* Without a wish of the caller's: automatic, if the system has it. */
static const char *commencement_for(const struct private_config *config,
				    const struct event *request)
{
	int wished = names_find(commencement_names, event_str(request, "commencement"));

	wished = MAX(wished, 0);
	return commencement_names[config->commencement >> wished & 1 ? wished : !wished];
}

static void find_media_alternatives(const struct lmr_system *system, const struct event *request,
				    struct event *alternatives)
{
	struct codec_list offered = codec_list_from_event(request, CODEC_AMR_WB);
	bool e2ee = event_bool(request, "e2ee", false);

	if (e2ee && !system->private_calls.e2ee)
		event_set_bool(alternatives, "e2ee", e2ee = false);

	/* Encrypted speech cannot be transcoded, so it must be in the radio's own codec. */
	if (!codec_list_has(&offered, system->codec) &&
	    (e2ee || !codec_list_has(&offered, CODEC_AMR_WB)))
		event_append(alternatives, "codecs",
			     codec_names[e2ee ? system->codec : CODEC_AMR_WB]);
}

static struct event *find_alternatives(const struct lmr_system *system, const struct event *request)
{
	const struct private_config *config = &system->private_calls;
	const char *commencement = commencement_for(config, request);
	struct event *alternatives = event_new_record();

	if (event_bool(request, "duplex", false) && !config->duplex)
		event_set_bool(alternatives, "duplex", false);
	if (!streq(or_else(event_str(request, "commencement"), commencement), commencement))
		event_set_str(alternatives, "commencement", commencement);
	if (event_bool(request, "implicit_floor", false) && !config->implicit_floor)
		event_set_bool(alternatives, "implicit_floor", false);
	find_media_alternatives(system, request, alternatives);
	return alternatives;
}

/* Returns false if there are none, and so nothing was sent. */
static bool offer_alternatives(struct stage *stage, const struct lmr_system *system,
			       const struct event *request)
{
	struct event *alternatives = find_alternatives(system, request);

	if (!event_field_at(alternatives, 0)) {
		event_free(alternatives);
		return false;
	}

	struct event *response = stage_response(stage, request, RESULT_ALTERNATIVES);

	if (event_has(alternatives, "e2ee"))
		event_set_int(response, "warning", result_warning(RESULT_ENCRYPTION_FORBIDDEN));
	else if (event_has(alternatives, "codecs") && event_bool(request, "e2ee", false))
		event_set_int(response, "warning", result_warning(RESULT_LMR_CODEC_REQUIRED));
	event_set_object(response, "alternatives", alternatives);
	stage_send(response);
	return true;
}

struct event *negotiate(struct stage *stage, const struct event *request)
{
	const struct lmr_system *system = system_of_radio(stage->site, request);
	const struct private_config *config = &system->private_calls;
	bool to_lmr = event_side(request, "src") == SIDE_MCPTT,
	     e2ee = event_bool(request, "e2ee", false);
	bool lacks_emergency = to_lmr && event_level(request) != LEVEL_NONE &&
			       config->emergency != PRIVATE_EMERGENCY_NATIVE;

	if (lacks_emergency && config->emergency == PRIVATE_EMERGENCY_REFUSE) {
		stage_send(stage_response(stage, request, RESULT_UNSUPPORTED));
		return NULL;
	}
	if (to_lmr && offer_alternatives(stage, system, request))
		return NULL;

	struct event *onward = forwarded(stage, request);

	event_set_str(onward, "commencement",
		      to_lmr ? commencement_for(config, request)
			     : or_else(event_str(request, "commencement"), commencement_names[0]));
	event_set_bool(onward, "duplex", event_bool(request, "duplex", false));
	event_set_flag(onward, "implicit_floor",
		       event_bool(request, "implicit_floor", false) &&
			       !event_bool(request, "duplex", false));
	event_set_flag(onward, "e2ee", e2ee);
	event_append(onward, "codecs", codec_names[to_lmr || e2ee ? system->codec : CODEC_AMR_WB]);
	event_set_level(onward, lacks_emergency ? LEVEL_NONE : event_level(request));
	event_copy_key(onward, request, "location");
	event_copy_key(onward, request, "priority");
	if (lacks_emergency)
		mark_downgraded(onward);
	return onward;
}
