/* The scenario language, one line at a time. */
#ifndef IWF_CONSOLE_SCRIPT_H
#define IWF_CONSOLE_SCRIPT_H

#include "session.h"

struct script {
	struct session session;
	json_t *names; /* what each $name has come to stand for */
	const struct site *site;
};

enum outcome {
	LINE_DONE,
	LINE_HOLDS,
	LINE_FAILS, /* `diag` says what was found instead */
	LINE_IS_BAD,
	LINE_ENDS_ALL, /* the other end is gone */
};

extern const char *const script_verbs[];

enum outcome script_run_line(struct script *script, const char *line, struct diag *diag);

/* An event in the language's own spelling, made safe for a terminal. The caller frees it. */
char *script_spell(const struct event *event);

#endif
