#ifndef IWF_MAP_COMMANDS_H
#define IWF_MAP_COMMANDS_H

#include "idmap.h"
#include "site/invocation.h"

int run_filter(struct invocation *invocation);

extern const struct cli_option lookup_options[];
int run_lookup(struct invocation *invocation);

extern const struct cli_option add_options[], remove_options[];
int run_add(struct invocation *invocation);
int run_remove(struct invocation *invocation);

extern const struct cli_option list_options[], export_options[];
int run_list(struct invocation *invocation);
int run_export(struct invocation *invocation);

extern const struct cli_option import_options[];
int run_import(struct invocation *invocation);

int run_check(struct invocation *invocation);

/* These end the program if the store cannot be opened. To read, none need be given. */
struct store *open_for_reading(const struct invocation *invocation);
struct store *open_for_writing(const struct invocation *invocation);

/* Reads an identity of this kind; or of the other, if its spelling allows only that. */
int parse_either_kind(const struct site *site, const char *text, enum id_kind kind,
		      struct lmr_id *id, struct diag *diag);

/* The system of this name, or NULL for no name. Ends the program if there is none. */
const struct lmr_system *system_named(const struct site *site, const char *name);

#endif
