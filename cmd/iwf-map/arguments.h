/* What the options and operands of several commands name: the store, a system, an identity. */
#ifndef IWF_MAP_ARGUMENTS_H
#define IWF_MAP_ARGUMENTS_H

#include "site/invocation.h"
#include "table.h"

/* These end the program if the store cannot be opened. To read, none need be given. */
struct store *open_for_reading(const struct invocation *invocation);
struct store *open_for_writing(const struct invocation *invocation);

/* Reads an identity of this kind; or of the other, if its spelling allows only that. */
int parse_either_kind(const struct site *site, const char *text, enum id_kind kind,
		      struct lmr_id *id, struct diag *diag);

/* The system of this name, or NULL for no name. Ends the program if there is none. */
const struct lmr_system *system_named(const struct site *site, const char *name);

#endif
