/*
 * SIP messages (RFC 3261). The head is cut into lines here, and libosip2 reads the structured
 * values one by one: given a whole message it would lose all of it for one bad header, and it
 * mishandles bodies.
 */
#ifndef IWF_WIRE_SIP_MESSAGE_H
#define IWF_WIRE_SIP_MESSAGE_H

#include "base/address.h"
#include "base/bytes.h"

#define SIP_MAX_MESSAGE 65535
#define SIP_MAX_HEADERS 256
#define SIP_MAX_PARTS 16
#define SIP_DEFAULT_PORT 5060

struct sip_header {
	const char *name; /* in lower case, and never the compact form */
	const char *value;
};

struct sip_part {
	char *type; /* in lower case, without parameters */
	struct slice body;
};

/* From, To, Contact and their like. Both strings are NULL if the header is absent or bad. */
struct sip_party {
	char *uri;
	char *tag;
	bool isfocus;
};

struct sip_message {
	const char *method; /* NULL in a response */
	const char *uri;
	int status;
	const char *reason;

	const char *call_id; /* these two are "" if absent */
	const char *cseq_method;
	uint32_t cseq;
	struct sip_party from, to, contact;

	const char *flaw; /* the first thing found wrong, or NULL */
	bool unusable;	  /* so wrong that nobody can act on it */

	size_t header_count, part_count;
	struct sip_header *headers;
	struct sip_part parts[SIP_MAX_PARTS];
	char text[];
};

/* Whether the bytes open with a request line or a status line. */
bool sip_detect(struct slice bytes);

/* In a stream, the length of the first message: 0 if its head is not complete yet. */
size_t sip_framed_length(struct slice stream);

/* Copies the bytes. Returns NULL only if sip_detect() says no. */
struct sip_message *sip_parse(struct slice bytes);
void sip_free(struct sip_message *message);

/* The first value of the header, or NULL. `name` is in lower case. */
const char *sip_header(const struct sip_message *message, const char *name);

/* Each value in turn; start with *index at 0. */
const char *sip_header_next(const struct sip_message *message, const char *name, size_t *index);

/* Whether any value of the header contains the text, in any case. */
bool sip_header_mentions(const struct sip_message *message, const char *name, const char *text);

/* The number that opens the header's value. */
int64_t sip_header_number(const struct sip_message *message, const char *name, int64_t fallback);

/* The body part of this type, or NULL. "+xml" may be missing on the wire. */
const struct slice *sip_part(const struct sip_message *message, const char *type);

/* These give false if the value is bad. */
bool sip_party_parse(struct sip_party *party, const char *value);
void sip_party_free(struct sip_party *party);

/* The length of the first of a header's comma-separated values. */
size_t sip_value_length(const char *values);

struct sip_via {
	char *branch;  /* the caller frees it; never NULL */
	uint16_t port; /* where the sender listens */
	bool rport;    /* it wants responses over UDP at its source port instead (RFC 3581) */
};

bool sip_top_via(const struct sip_message *message, struct sip_via *via);

/* False unless the URI's host is an IP address. */
bool sip_uri_address(const char *uri, struct address *address, bool *tcp);

bool sip_uri_has_port(const char *uri);

#endif
