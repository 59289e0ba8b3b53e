/* The events that every wire makes in the same way, and the check on those that come as JSON. */
#include "port/hub_port.h"

void hub_put_result(struct hub_port *hub, enum side side, const struct event *request,
		    enum result result)
{
	if (!event_is_request(request))
		return;

	struct event *response = event_new_response(request, 0);

	event_set_side(response, "src", side);
	event_set_result(response, result);
	hub_put(hub, response);
}

void hub_put_link_state(struct hub_port *hub, const char *system, bool up)
{
	struct event *event = event_new(up ? "link.up" : "link.down", 0);

	event_set_side(event, "src", system ? SIDE_LMR : SIDE_MCPTT);
	event_set_str(event, "system", system);
	hub_put(hub, event);
}

int hub_check_input(const struct hub_port *hub, struct event *event, struct diag *diag)
{
	json_t *json = event_is(event, "site.reload") ? event_json(event, "site") : NULL;
	struct site *site = NULL;
	int rc = json ? site_from_json(&site, json, diag) : 0;

	site_free(site);
	json_decref(json);
	if (rc < 0 || !event_type_is_ours(event))
		return rc;
	if (!event_has(event, "src"))
		return diag_set(diag, -EINVAL, "%s needs \"src\": mcptt or lmr", event_type(event));
	return event_check_names(event, &hub->site->systems, diag);
}
