/* The headers and body of a SIP message that is being written. Zeroed memory is an empty one. */
#ifndef IWF_WIRE_SIP_DRAFT_H
#define IWF_WIRE_SIP_DRAFT_H

#include "base/bytes.h"

#define SIP_DRAFT_MAX_PARTS 6

struct sip_draft {
	struct buf headers;
	size_t part_count;
	struct {
		const char *type;
		bool is_optional;
		struct buf body;
	} parts[SIP_DRAFT_MAX_PARTS];
};

/* Adds one line. Control characters in it become spaces, so a value can never start another. */
void sip_add_line(struct buf *head, const char *format, ...) PRINTF_LIKE(2, 3);

#define SIP_WARNING_SIZE 256

/* What a Warning can say of any text: no more than fits, and nothing that needs escaping. */
void sip_warning_text(char text[SIP_WARNING_SIZE], const char *original);

/* Adds a Warning from this host, with the code for free text (RFC 3261 20.43). */
void sip_draft_warning(struct sip_draft *draft, const char *host, const char *text);

/* Returns the buffer to write the part's body into. The type is borrowed. */
struct buf *sip_draft_part(struct sip_draft *draft, const char *type);

/* Among several parts, one that a peer which does not know its type may skip (RFC 5621). */
struct buf *sip_draft_optional_part(struct sip_draft *draft, const char *type);

/* Adds the draft to the start line and headers in `message`, and empties it. It may be NULL. */
void sip_draft_finish(struct sip_draft *draft, struct buf *message);
void sip_draft_free(struct sip_draft *draft);

const char *sip_reason_phrase(int status);

#endif
