/* LMR identities and MCPTT URIs: their spellings, ranges and canonical forms. */
#ifndef IWF_EVENT_IDENTITY_H
#define IWF_EVENT_IDENTITY_H

#include "base/diag.h"
#include "base/dict.h"

#define P25_ANY_WACN 0xfffff
#define P25_ANY_SYSTEM 0xfff
#define LMR_NAME_SIZE 33
#define LMR_TEXT_SIZE 48
#define URI_MAX_LENGTH 255 /* what a floor control field can carry */

enum lmr_type {
	LMR_P25,
	LMR_TETRA,
	LMR_ANALOG,
};

enum id_kind {
	ID_USER,
	ID_GROUP,
	ID_KINDS,
};

extern const char *const lmr_type_names[];
extern const char *const id_kind_names[];

struct lmr_network {
	enum lmr_type type;
	uint32_t area;	 /* P25 WACN, TETRA MCC */
	uint32_t system; /* P25 System ID, TETRA MNC */
};

struct lmr_id {
	struct lmr_network network;
	enum id_kind kind;
	uint32_t number;	  /* 0 stands for nobody */
	char name[LMR_NAME_SIZE]; /* analogue only, in place of the number */
};

/*
 * Reads the full forms, the P25 ISSI URIs, and SYSTEM:decimal for the names in `networks`, which
 * maps them to struct lmr_network and may be NULL.
 */
int lmr_id_parse(struct lmr_id *id, const char *text, enum id_kind kind,
		 const struct dict *networks, struct diag *diag);

/* Writes the full form, and returns `text`. */
const char *lmr_id_format(const struct lmr_id *id, char text[LMR_TEXT_SIZE]);

static inline bool lmr_id_is_nobody(const struct lmr_id *id)
{
	return id->network.type != LMR_ANALOG && id->number == 0;
}

uint32_t lmr_highest_number(enum lmr_type type, enum id_kind kind);

/* Above these, numbers stand for the system itself, or for everyone. */
uint32_t lmr_highest_assignable(enum lmr_type type, enum id_kind kind);
int lmr_id_check_assignable(const struct lmr_id *id, struct diag *diag);

bool lmr_network_same(const struct lmr_network *a, const struct lmr_network *b);

/* The same for two identities in full form, of either kind. NULL is in no system. */
bool lmr_same_system(const char *a, const char *b);

/* Whether it is 1 to 32 letters, digits, '-', '_' and '.', as a system or channel is named. */
bool lmr_name_is_valid(const char *name);

bool is_issi_uri(const char *text);

/* Whether the text is meant as an MCPTT URI rather than as an LMR identity. */
bool is_mcptt_uri(const char *text);

/*
 * Checks a URI, and writes it with scheme and host in lower case, so that URIs compare as strings.
 * What passes is safe between angle brackets in a SIP header.
 */
int uri_canonical(const char *text, char canonical[URI_MAX_LENGTH + 1], struct diag *diag);

/* Writes the canonical form of a URI or of an LMR identity, whichever the text is. */
int name_canonical(const char *text, enum id_kind kind, const struct dict *networks,
		   char canonical[URI_MAX_LENGTH + 1], struct diag *diag);

bool uri_in_domain(const char *uri, const char *domain);

#endif
