/*
 * Two SIP stacks on one loop, for users that know nothing of each other. This links nothing of
 * iwf-link but its sip and io folders.
 */
#include <stdio.h>

#include "base/diag.h"
#include "sip/stack.h"

#define CHECK(condition) ((condition) ? (void)0 : die("line %d: %s", __LINE__, #condition))

struct agent {
	struct sip_stack sip;
	struct sip_dialog dialog;
	int requests, requests_in_dialog;
	int status; /* of the response that it awaits; -1 if none came */
	char warning[128];
};

static struct io io;

static bool trusts(void *owner, const struct address *host)
{
	return address_is_loopback(host);
}

static void take_in_dialog(void *owner, struct sip_strans *strans)
{
	((struct agent *)owner)->requests_in_dialog++;
	sip_strans_respond(strans, 200, NULL);
}

static void accept_dialog(void *owner, struct sip_strans *strans)
{
	struct agent *agent = owner;
	struct sip_draft draft = { 0 };

	agent->requests++;
	sip_dialog_end(&agent->dialog);
	sip_dialog_accept(&agent->dialog, &agent->sip.dialogs, strans, take_in_dialog, agent);
	sip_dialog_add_contact(&agent->dialog, "open", "", "", &draft);
	sip_strans_respond(strans, 200, &draft);
}

static void refuse_all(void *owner, struct sip_strans *strans)
{
	((struct agent *)owner)->requests++;
	sip_strans_refuse(strans, 403, "closed");
}

static void answered(void *owner, const struct sip_message *response)
{
	struct agent *agent = owner;

	agent->status = response ? response->status : -1;
	if (response)
		snprintf(agent->warning, sizeof(agent->warning), "%s",
			 or_else(sip_header(response, "warning"), ""));
	if (agent->status == 200)
		sip_dialog_confirm(&agent->dialog, response);
}

static void start(struct agent *agent, const struct sip_user *user, const char *domain)
{
	struct address any_port;

	*agent = (struct agent){ 0 };
	address_parse(&any_port, "127.0.0.1");
	CHECK(sip_stack_open(&agent->sip, &io, &any_port, user, agent) == 0);
	snprintf(agent->sip.settings.domain, sizeof(agent->sip.settings.domain), "%s", domain);
	agent->sip.settings.max_transactions = 100;
}

static void begin(struct agent *from, const struct agent *to, bool tcp)
{
	struct sip_hop hop = { .address = to->sip.transport.udp.local, .tcp = tcp };

	sip_dialog_end(&from->dialog);
	sip_dialog_begin(&from->dialog, &from->sip.dialogs, &hop, "sip:a@test", "sip:b@test",
			 "sip:b@test", take_in_dialog, from);
}

static void post(struct agent *from, const char *required)
{
	struct sip_draft draft = { 0 };

	if (required)
		sip_add_line(&draft.headers, "Require: %s", required);
	from->status = 0;
	sip_dialog_request(&from->dialog, "SUBSCRIBE", &draft, answered, from);
}

static int ask(struct agent *from, const char *required)
{
	post(from, required);
	while (from->status == 0)
		loop_turn(&io.loop);
	return from->status;
}

static void each_has_its_own_user(struct agent *open, struct agent *closed, bool tcp)
{
	open->requests = closed->requests = 0;
	begin(open, closed, tcp);
	CHECK(ask(open, "theirs") == 403);
	CHECK(streq(open->warning, "399 closed.test \"closed\""));
	CHECK(ask(open, "ours") == 420);
	begin(closed, open, tcp);
	CHECK(ask(closed, "theirs") == 420);
	CHECK(starts_with(closed->warning, "399 open.test "));
	CHECK(ask(closed, "ours") == 200);
	CHECK(open->requests == 1 && closed->requests == 1);
}

static void a_dialog_is_known_to_its_two_ends_alone(struct agent *open, struct agent *closed)
{
	CHECK(ask(closed, NULL) == 200);
	CHECK(open->requests_in_dialog == 1 && closed->requests_in_dialog == 0);

	/* Sent to the stack that it came from, the same request finds no dialog. */
	closed->dialog.hop.address = closed->sip.transport.udp.local;
	CHECK(ask(closed, NULL) == 481);
}

static void a_limit_binds_one_stack(struct agent *open, struct agent *closed)
{
	closed->sip.settings.max_transactions = 0;
	begin(open, closed, false);
	CHECK(ask(open, NULL) == 503);
	begin(closed, open, false);
	CHECK(ask(closed, NULL) == 200);
}

static void one_outlives_the_other(struct agent *open, struct agent *closed)
{
	begin(open, closed, false);
	sip_dialog_end(&closed->dialog);
	sip_stack_close(&closed->sip);
	post(open, NULL);
	clock_advance(io_clock(&io), io_clock(&io)->now + SIP_TIMEOUT - 1);
	CHECK(open->status == 0);
	clock_advance(io_clock(&io), io_clock(&io)->now + 1);
	CHECK(open->status == -1);
}

int main(void)
{
	static const char *const ours[] = { "ours", NULL }, *const theirs[] = { "theirs", NULL };
	static const struct sip_user accepting = { ours, "loopback", trusts, NULL, accept_dialog };
	static const struct sip_user refusing = { theirs, "loopback", trusts, NULL, refuse_all };
	struct agent open, closed;

	loop_init(&io.loop, 1);
	start(&open, &accepting, "open.test");
	start(&closed, &refusing, "closed.test");
	each_has_its_own_user(&open, &closed, true);
	each_has_its_own_user(&open, &closed, false);
	a_dialog_is_known_to_its_two_ends_alone(&open, &closed);
	a_limit_binds_one_stack(&open, &closed);
	one_outlives_the_other(&open, &closed);
	sip_dialog_end(&open.dialog);
	sip_stack_close(&open.sip);
	loop_free(&io.loop);
	return 0;
}
