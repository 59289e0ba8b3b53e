/* Dialogs (RFC 3261 12). A request outside any dialog uses one too, for its head. */
#ifndef IWF_LINK_SIP_DIALOG_H
#define IWF_LINK_SIP_DIALOG_H

#include "sip/ctrans.h"
#include "sip/strans.h"

/* Set all but `all`, which is zeroed. */
struct sip_dialog_table {
	struct sip_ctrans_table *clients;
	const struct sip_settings *settings;

	/* Whether a Route or Contact may lead our requests to this host. */
	bool (*trusts)(void *owner, const struct address *host);
	void *owner;

	struct dict all;
};

/* Gets a request that is owed a response. */
typedef void sip_request_fn(void *owner, struct sip_strans *strans);

/* Lives inside its owner. Zeroed memory is one that has ended, and has no `table`. */
struct sip_dialog {
	struct sip_dialog_table *table;
	char *key;
	char *call_id, *local_uri, *remote_uri, *remote_tag, *target;
	char local_tag[12];
	struct queue routes;
	uint32_t local_cseq, remote_cseq;
	struct sip_hop hop;
	bool established;
	sip_request_fn *take;
	void *owner;
};

/* With `take`, requests within the dialog go there. */
void sip_dialog_begin(struct sip_dialog *dialog, struct sip_dialog_table *table,
		      const struct sip_hop *hop, const char *from, const char *to,
		      const char *target, sip_request_fn *take, void *owner);
void sip_dialog_accept(struct sip_dialog *dialog, struct sip_dialog_table *table,
		       const struct sip_strans *strans, sip_request_fn *take, void *owner);

/* Takes the remote tag, route set and target from a 2xx; later ones only move the target. */
void sip_dialog_confirm(struct sip_dialog *dialog, const struct sip_message *response);
void sip_dialog_end(struct sip_dialog *dialog);

struct sip_ctrans *sip_dialog_request(struct sip_dialog *dialog, const char *method,
				      struct sip_draft *draft, sip_response_fn *answered,
				      void *owner);
void sip_dialog_acknowledge(struct sip_dialog *dialog, struct sip_ctrans *invite,
			    const struct sip_message *response);

/* Adds our Contact: <sip:USER@ADDRESS URI_PARAMETERS> PARAMETERS. Each parameter opens with ';'. */
void sip_dialog_add_contact(const struct sip_dialog *dialog, const char *user,
			    const char *uri_parameters, const char *parameters,
			    struct sip_draft *draft);

/* Gives the request to its dialog, or answers 481. */
void sip_dialog_receive(struct sip_dialog_table *table, struct sip_strans *strans);
struct sip_dialog *sip_dialog_find(const struct sip_dialog_table *table, const char *call_id,
				   const char *local_tag);

#endif
