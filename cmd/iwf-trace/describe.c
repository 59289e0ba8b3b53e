/* The words on an arrow. */
#include "describe.h"

#include "base/text.h"
#include "names.h"

/* `lead` and the value, if the key is there; for a flag, `lead` alone if it is true. */
static const struct {
	const char *key;
	const char *lead;
	bool is_flag;
} facts[] = {
	{ "state", "", false },
	{ "kind", "", false },
	{ "level", "", false },
	{ "broadcast", "broadcast", true },
	{ "dual", "dual floor", true },
	{ "implicit_floor", "asks for the floor", true },
	{ "floor_granted", "floor granted", true },
	{ "warning", "warning ", false },
	{ "cause", "cause ", false },
	{ "position", "position ", false },
	{ "reason", "", false },
	{ "dropped", "dropped: ", false },
	{ "encrypted", "encrypted", true },
	{ "retransmission", "sent again", true },
	{ "truncated", "cut short by the capture", true },
	{ "malformed", "MALFORMED: ", false },
};

static void add(struct buf *detail, const char *lead, const char *text)
{
	if (text)
		buf_printf(detail, "%s%s%s", detail->length ? ", " : "", lead, text);
}

static void add_parties(const struct step *step, struct buf *detail)
{
	if (step->user)
		buf_printf(detail, "%s ", name_of(step->user));
	if (step->target)
		buf_printf(detail, "to %s ", name_of(step->target));
	if (step->group)
		buf_printf(detail, "on %s ", name_of(step->group));
	buf_truncate(detail, detail->length - (detail->length > 0));
}

char *describe_parties(const struct step *step)
{
	struct buf text = { 0 };

	buf_reserve(&text, 0);
	add_parties(step, &text);
	text_make_printable(text.data);
	return text.data;
}

static void add_voice(const struct step *step, struct buf *detail)
{
	add(detail, "", event_str(step->event, "codec"));
	if (frame_is_encrypted(step->event))
		add(detail, "", "encrypted");
	if (step->goes_on)
		return;
	add(detail, "", "");
	buf_printf(detail, "%" PRId64 " frame%s in %.2f s", step->frames,
		   step->frames == 1 ? "" : "s", in_seconds(step->ended - step->time));
	if (step->lost)
		buf_printf(detail, ", %" PRId64 " lost", step->lost);
}

static void add_outcome(const struct event *event, const struct event *sip, struct buf *detail)
{
	const char *result = event_str(event, "result");

	if (event_has(event, "status") && !event_is(event, "sip.response"))
		add(detail, "", event_text(event, "status"));
	if (result && !(streq(result, "ok") && event_has(event, "status")))
		add(detail, "", result);
	if (event_is(event, "sip.response"))
		add(detail, "for ", event_str(sip, "cseq_method"));
	if (event_has(event, "affiliated"))
		add(detail, "",
		    event_bool(event, "affiliated", false) ? "affiliated" : "not affiliated");
	if (!event_bool(event, "active", true))
		add(detail, "", "cancelled");
}

static char *label_of(const struct step *step, const struct event *sip)
{
	const struct event *event = step->event;

	if (step->is_voice)
		return xstrdup(step->goes_on	? "voice begins"
			       : step->was_told ? "voice ends"
						: "voice");
	if (event_is(event, "sip.request") && event_str(sip, "method"))
		return xasprintf("%.20s", event_str(sip, "method"));
	if (event_is(event, "sip.response") && event_has(sip, "status"))
		return xasprintf("%" PRId64 " %.24s", event_int(sip, "status", 0),
				 or_else(event_str(sip, "reason"), ""));

	struct event *rtcp = event_object(event, "rtcp");
	char *label = xasprintf(
		"%.40s",
		or_else(event_is(event, "rtcp.message") ? event_str(rtcp, "message") : NULL,
			event_type(event)));

	event_free(rtcp);
	return label;
}

static enum tone tone_of(const struct step *step)
{
	const struct event *event = step->event;
	const char *type = event_type(event);

	if (event_is(event, "note"))
		return TONE_NOTE;
	if (event_has(event, "malformed") ||
	    (event_has(event, "dropped") && !streq(event_str(event, "dropped"), "no_listener")) ||
	    !step_is_ok(step) || event_is(event, "floor.deny") || event_is(event, "floor.revoke") ||
	    event_is(event, "media.refused"))
		return TONE_FAULT;
	if (step->is_voice)
		return TONE_VOICE;
	if (starts_with(type, "floor."))
		return TONE_FLOOR;
	return event_type_is_ours(event) && step->side != SIDE_IWF ? TONE_CALL : TONE_PLAIN;
}

void describe_step(const struct step *step, struct arrow *arrow)
{
	const struct event *event = step->event;
	struct event *sip = event_object(event, "sip");
	struct buf detail = { 0 };

	add_parties(step, &detail);
	add_outcome(event, sip, &detail);
	if (step->is_voice)
		add_voice(step, &detail);
	for (size_t i = 0; i < ARRAY_SIZE(facts); i++) {
		if (!facts[i].is_flag)
			add(&detail, facts[i].lead, event_text(event, facts[i].key));
		else if (event_bool(event, facts[i].key, false))
			add(&detail, "", facts[i].lead);
	}
	if (event_is(event, "note"))
		add(&detail, "", event_str(event, "text"));

	arrow->tone = tone_of(step);
	arrow->label = label_of(step, sip);
	arrow->detail = xstrdup(buf_text(&detail));
	text_make_printable(arrow->label);
	text_make_printable(arrow->detail);
	buf_free(&detail);
	event_free(sip);
}
