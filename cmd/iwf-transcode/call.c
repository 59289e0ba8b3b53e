/* The table of calls. A call is freed once it is not announced and has no stream. */
#include "call.h"

struct call *call_find(const struct transcoder *transcoder, const struct event *event)
{
	return dict_get(&transcoder->calls, event_call_key(event));
}

struct call *call_get(struct transcoder *transcoder, const struct event *event)
{
	struct party group = event_party(event, ROLE_GROUP);
	struct call *call = call_find(transcoder, event);

	if (call)
		return call;
	call = xalloc(sizeof(*call));
	call->transcoder = transcoder;
	call->key = xstrdup(event_call_key(event));
	call->encryption = site_group(transcoder->stage.site, group).encryption;
	dict_put(&transcoder->calls, call->key, call);
	return call;
}

void call_free_if_empty(struct call *call)
{
	if (call->announced || call->streams.count)
		return;
	dict_clear(&call->legs[SIDE_MCPTT], free);
	dict_clear(&call->legs[SIDE_LMR], free);
	dict_remove(&call->transcoder->calls, call->key);
	free(call->key);
	free(call);
}
