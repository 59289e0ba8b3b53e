/*
 * These only set the session's local and remote SDP, which take effect on its media at once.
 * session_describe() writes ours into a message.
 */
#include "mcptt/offer_answer.h"

void session_make_offer(struct session *session, const struct event *request)
{
	const struct site *site = session->sessions->hub->site;
	struct codec_list codecs = codec_list_from_event(request, CODEC_AMR_WB);
	struct party group = event_party(request, ROLE_GROUP);
	struct sdp offer;

	sdp_make_offer(&offer, &codecs, !event_bool(request, "duplex", false));
	offer.floor.queueing =
		party_known(group) && (!session->leg.is_focus || site_group(site, group).queueing);
	offer.floor.implicit_request = event_bool(request, "implicit_floor", false);
	offer.floor.priority =
		MIN(site_user(site,
			      event_party(request, session->leg.is_focus ? ROLE_TARGET : ROLE_USER))
			    ->max_priority,
		    SDP_MAX_PRIORITY);

	/* An implicit request counts at the priority of the offer (TS 24.380 14.2.5). */
	if (offer.floor.implicit_request)
		offer.floor.priority =
			(int)MIN(event_int(request, "priority", -1), SDP_MAX_PRIORITY);
	media_set_local(&session->media, &offer);
}

bool session_take_answer(struct session *session, const struct sip_message *response)
{
	struct sdp answer;

	if (sdp_parse(&answer, sip_part(response, SDP_TYPE))) {
		sdp_keep_known_formats(&answer);
		media_set_remote(&session->media, &answer);
	}
	sip_session_timer_start(&session->refresh, response,
				session->sessions->hub->site->mcptt.session_s);
	return session->media.remote.format_count > 0;
}

/* TS 24.380 14.3: the answer adds nothing that the offer lacked. */
void session_answer_offer(struct session *session, const struct sdp *offer,
			  const struct event *call)
{
	const struct site *site = session->sessions->hub->site;
	struct sdp answer = *offer;
	bool may_queue =
		!session->leg.is_focus || site_group(site, event_party(call, ROLE_GROUP)).queueing;

	sdp_keep_known_formats(&answer);
	answer.does_not_send = offer->does_not_receive;
	answer.does_not_receive = offer->does_not_send;
	answer.floor.queueing &= may_queue;
	answer.floor.implicit_request &= session->leg.is_focus;
	if (session->leg.is_focus)
		answer.floor.priority =
			MIN(answer.floor.priority,
			    site_user(site, event_party(call, ROLE_USER))->max_priority);
	if (answer.floor.ssrc >= 0)
		answer.floor.ssrc = session->sdp_id;
	media_set_local(&session->media, &answer);
	media_set_remote(&session->media, offer);
}

/* RFC 3261 14.2. The stages chose the leg's codecs when it began, so one of those must remain. */
bool session_keeps_a_codec(const struct session *session, const struct sip_message *request)
{
	const struct sdp *current = &session->media.local;
	struct sdp offer;
	bool keeps = !sdp_parse(&offer, sip_part(request, SDP_TYPE)) || !offer.audio.port;

	for (size_t i = 0; i < current->format_count && !keeps; i++)
		keeps = sdp_format_of_codec(&offer, current->formats[i].codec) != NULL;
	return keeps;
}
