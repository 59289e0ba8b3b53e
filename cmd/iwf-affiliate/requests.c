/* iwf-affiliate add and remove, which print requests for a pipe. */
#include "requests.h"

#include "event/output.h"

static const char *from_option;

const struct cli_option request_options[] = {
	{ "from", 0, "SIDE", "lmr or mcptt (default: lmr for radios, mcptt for others)",
	  .value = &from_option },
	{ 0 },
};

static int print_requests(const struct invocation *invocation, const char *type)
{
	static const char *const sides[] = { "mcptt", "lmr", NULL };
	enum side side = cli_choice("from", from_option, sides, SIDE_NONE);
	const struct site *site = invocation->site;
	int status = EXIT_DONE;
	struct diag diag;

	for (char **user = invocation->operands + 1; *user; user++) {
		bool radio = !is_mcptt_uri(*user) || uri_in_domain(*user, site->domain);
		struct event *request = event_new(type, 0);

		event_set_side(request, "src",
			       side != SIDE_NONE ? side
			       : radio		 ? SIDE_LMR
						 : SIDE_MCPTT);
		if (event_set_name(request, ROLE_GROUP, invocation->operands[0], &site->systems,
				   &diag) < 0)
			die("%s", diag.text);
		if (event_set_name(request, ROLE_USER, *user, &site->systems, &diag) == 0) {
			output_event(request);
		} else {
			report("%s", diag.text);
			status = EXIT_BAD_INPUT;
		}
		event_free(request);
	}
	return status;
}

int run_add(struct invocation *invocation)
{
	return print_requests(invocation, "affiliation.request");
}

int run_remove(struct invocation *invocation)
{
	return print_requests(invocation, "deaffiliation.request");
}
