/* The scenario language, typed at a terminal. */
#ifndef IWF_CONSOLE_PROMPT_H
#define IWF_CONSOLE_PROMPT_H

#include "script.h"

/* Reads lines until the user leaves. Returns an exit status. */
int prompt_run(struct script *script);

#endif
