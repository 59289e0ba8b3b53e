/*
 * The way of a message that arrives: from the transport to its transaction, and if it is a new
 * request, on to its dialog or to the user (RFC 3261 8.2).
 */
#include "sip/stack.h"

#include <strings.h>

#include "io/report_once.h"

static bool is_supported(const struct sip_user *user, const char *option, size_t length)
{
	for (const char *const *tag = user->option_tags; *tag; tag++)
		if (strlen(*tag) == length && strncasecmp(option, *tag, length) == 0)
			return true;
	return false;
}

/* 8.2.2.3. Returns false after refusing the request. */
static bool check_require(const struct sip_user *user, struct sip_strans *strans)
{
	struct sip_draft draft = { 0 };
	const char *options;

	for (size_t index = 0; (options = sip_header_next(strans->request, "require", &index));)
		for (size_t length; (length = strcspn(options += strspn(options, ", "), ", "));
		     options += length)
			if (!is_supported(user, options, length))
				sip_add_line(&draft.headers, "Unsupported: %.*s", (int)length,
					     options);
	if (draft.headers.length == 0)
		return true;
	sip_strans_refuse_with(strans, 420, "an option that is required is not supported", &draft);
	return false;
}

static void take_request(struct sip_stack *sip, struct sip_strans *strans)
{
	if (streq(strans->request->method, "CANCEL"))
		sip_strans_take_cancel(strans);
	else if (!check_require(sip->user, strans))
		return;
	else if (strans->request->to.tag)
		sip_dialog_receive(&sip->dialogs, strans);
	else
		sip->user->take_request(sip->owner, strans);
}

static void receive(void *owner, struct slice bytes, const struct sip_hop *source)
{
	struct sip_stack *sip = owner;
	struct sip_message *message = sip_parse(bytes);
	struct sip_strans *strans = NULL;
	struct sip_via via;

	if (message && sip_top_via(message, &via)) {
		if (sip->user->heard)
			sip->user->heard(sip->owner, message);
		if (message->method)
			strans = sip_strans_receive(&sip->servers, message, &via, source);
		else
			sip_ctrans_receive(&sip->clients, message, &via);
		free(via.branch);
	} else if (bytes.length > 4) { /* less is a keep-alive */
		report_once("ignoring what is not SIP, or has no usable Via, on the SIP port");
	}
	if (strans)
		take_request(sip, strans);
	else
		sip_free(message);
}

static void receive_oversized(void *sip, struct slice start, const struct sip_hop *source)
{
	sip_strans_refuse_oversized(&((struct sip_stack *)sip)->servers, start, source);
}

static bool admits(void *owner, const struct address *host)
{
	const struct sip_stack *sip = owner;
	char text[ADDRESS_TEXT_SIZE];

	if (sip->user->trusts(sip->owner, host))
		return true;
	report_once("ignoring SIP from %s, which is not %s", address_format_host(host, text),
		    sip->user->trusted_hosts);
	return false;
}

static void disconnected(void *sip, const struct address *peer)
{
	sip_ctrans_lose_connection(&((struct sip_stack *)sip)->clients, peer);
}

int sip_stack_open(struct sip_stack *sip, struct io *io, const struct address *address,
		   const struct sip_user *user, void *owner)
{
	static const struct sip_transport_handlers handlers = { admits, receive, receive_oversized,
								disconnected };

	*sip = (struct sip_stack){
		.clients = { .transport = &sip->transport },
		.dialogs = { .clients = &sip->clients,
			     .settings = &sip->settings,
			     .trusts = user->trusts,
			     .owner = owner },
		.user = user,
		.owner = owner,
	};

	int rc = sip_transport_open(&sip->transport, io, address, &handlers, sip);

	sip_strans_table_init(&sip->servers, &sip->transport, &sip->settings);
	return rc;
}

void sip_stack_close(struct sip_stack *sip)
{
	sip_strans_table_free(&sip->servers);
	sip_ctrans_table_free(&sip->clients);
	sip_transport_close(&sip->transport);
}
