/*
 * Wires are opened once, so each route keeps the configuration that its wire began with, whatever a
 * reload says.
 */
#include "hub/router.h"

#define REVOKE_PREEMPTED 4 /* TS 24.380 8.2.10.2 */

struct route {
	struct wire *wire;
	char *system;		 /* NULL for the MCPTT wire */
	struct link_config link; /* its pointers are not kept up */
	char *command;
};

/* The system of an event with no talkgroup is that of its radio; NULL if that is in none of ours.
 */
static const char *system_of_radio(const struct site *site, const struct event *event)
{
	struct party user = event_party(event, ROLE_USER), target = event_party(event, ROLE_TARGET);
	bool user_is_radio = user.lmr && site_side_of(site, user) == SIDE_LMR;

	return site_system(site, user_is_radio || !target.lmr ? user : target, ID_USER)->name;
}

static bool carries(const struct route *route, const struct site *site, const struct event *event)
{
	struct party group = event_party(event, ROLE_GROUP);
	char own[LMR_TEXT_SIZE];

	if (group.lmr && !lmr_id_is_nobody(&route->link.group))
		return streq(group.lmr, lmr_id_format(&route->link.group, own));
	if (group.lmr)
		return streq(site_system(site, group, ID_GROUP)->name, route->system);

	const char *system = or_else(system_of_radio(site, event), event_str(event, "system"));

	/* An answer that shows no system goes to all, and whoever asked knows it by its `ref`. */
	return system ? streq(system, route->system)
		      : streq(strchr(event_type(event), '.'), ".response");
}

static bool is_for(const struct route *route, const struct site *site, const struct event *event)
{
	enum side to = event_side(event, "src") == SIDE_IWF ? event_side(event, "dst") : SIDE_NONE;

	if (to == SIDE_MCPTT)
		return !route->system;
	if (to == SIDE_LMR)
		return route->system && carries(route, site, event);
	return to == SIDE_IWF || event_is(event, "site.reload");
}

static void deliver(const struct router *router, const struct event *event)
{
	const struct route *route;

	for (size_t i = 0; (route = queue_at(&router->routes, i)); i++)
		if (is_for(route, router->hub->site, event))
			route->wire->type->deliver(route->wire, event);
}

/* A revoke goes to the talker, but his voice waits on the wires of his listeners. */
void router_deliver(const struct router *router, const struct event *event)
{
	deliver(router, event);
	if (!event_is(event, "floor.revoke") || event_side(event, "src") != SIDE_IWF ||
	    event_int(event, "cause", 0) != REVOKE_PREEMPTED || event_bool(event, "repeat", false))
		return;

	struct event *cut = event_clone(event);

	event_set_str(cut, "type", "media.cut");
	event_set_side(cut, "dst", SIDE_IWF);
	deliver(router, cut);
	event_free(cut);
}

bool router_is_busy(const struct router *router)
{
	const struct route *route;

	for (size_t i = 0; (route = queue_at(&router->routes, i)); i++)
		if (route->wire->type->is_busy(route->wire))
			return true;
	return false;
}

void router_stop(const struct router *router)
{
	const struct route *route;

	for (size_t i = 0; (route = queue_at(&router->routes, i)); i++)
		if (route->wire->type->stop)
			route->wire->type->stop(route->wire);
}

void router_report_busy(const struct router *router)
{
	const struct route *route;

	for (size_t i = 0; (route = queue_at(&router->routes, i)); i++) {
		if (!route->wire->type->is_busy(route->wire))
			continue;

		struct event *status = event_new_record();
		struct buf line = { 0 };

		route->wire->type->describe(route->wire, status);
		event_format(status, &line);
		report("%s: stopping before the wire has finished: %.*s",
		       or_else(route->system, "mcptt"), (int)line.length - 1, line.data);
		buf_free(&line);
		event_free(status);
	}
}

static bool has_link(const struct route *route, const struct link_config *link)
{
	const struct link_config *own = &route->link;

	return own->protocol == link->protocol && own->group.number == link->group.number &&
	       address_same(&own->listen, &link->listen) && address_same(&own->peer, &link->peer) &&
	       (!route->command || streq(route->command, link->command));
}

bool router_differs(const struct router *router, const struct site *site)
{
	const struct lmr_system *system;
	const struct route *route;
	size_t wires = 1;

	dict_foreach (system, &site->systems)
		wires += system->link.protocol != LINK_NONE;
	for (size_t i = 1; (route = queue_at(&router->routes, i)); i++) {
		system = dict_get(&site->systems, route->system);
		if (!system || !has_link(route, &system->link))
			return true;
	}
	return wires != router->routes.count;
}

static struct route *open_route(struct router *router, const struct wire_type *const *types,
				const char *protocol, const struct wire_config *config)
{
	struct route *route = xalloc(sizeof(*route));
	struct diag diag;

	queue_push(&router->routes, route);
	while (*types && !streq((*types)->protocol, protocol))
		types++;
	if (!*types)
		die("this gateway has no wire for %s", protocol);
	if ((*types)->open(&route->wire, config, router->hub, &diag) < 0)
		die("%s", diag.text);
	route->wire->type = *types;
	return route;
}

void router_open(struct router *router, struct hub_port *hub, const struct wire_type *const *types,
		 struct wire_config config)
{
	const struct lmr_system *system;

	*router = (struct router){ .hub = hub };
	open_route(router, types, "mcptt", &config);
	dict_foreach (system, &hub->site->systems) {
		if (system->link.protocol == LINK_NONE)
			continue;
		config.system = system;

		struct route *route = open_route(
			router, types, link_protocol_names[system->link.protocol], &config);

		route->system = xstrdup(system->name);
		route->link = system->link;
		route->command = xstrdup(system->link.command);
	}
}

void router_close(struct router *router)
{
	for (struct route *route; (route = queue_pop(&router->routes)); free(route)) {
		route->wire->type->close(route->wire);
		free(route->system);
		free(route->command);
	}
}
