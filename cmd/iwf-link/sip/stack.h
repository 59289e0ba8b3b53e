/*
 * A SIP stack: transport, transactions and dialogs on one address, for one transaction user. Stacks
 * share nothing but the loop, so a program may run several.
 */
#ifndef IWF_LINK_SIP_STACK_H
#define IWF_LINK_SIP_STACK_H

#include "sip/dialog.h"

/* What the stack needs of the layer above. */
struct sip_user {
	const char *const *option_tags; /* those that a request may require; ends with NULL */
	const char *trusted_hosts;	/* in words, for the message about any other */

	/* Only such hosts are heard, or sent to at a message's bidding. */
	bool (*trusts)(void *owner, const struct address *host);

	/* Optional: sees each message before it is acted on. */
	void (*heard)(void *owner, const struct sip_message *message);

	/* A request outside any dialog. The user owes it a final response. */
	sip_request_fn *take_request;
};

struct sip_stack {
	struct sip_settings settings;
	struct sip_transport transport;
	struct sip_strans_table servers;
	struct sip_ctrans_table clients;
	struct sip_dialog_table dialogs;
	const struct sip_user *user;
	void *owner;
};

/* The caller then fills in `settings`. Returns a negative errno if it cannot listen. */
int sip_stack_open(struct sip_stack *sip, struct io *io, const struct address *address,
		   const struct sip_user *user, void *owner);

/* The user must have ended its dialogs. */
void sip_stack_close(struct sip_stack *sip);

#endif
