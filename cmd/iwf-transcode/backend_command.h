/* A codec back end that is a shell command. */
#ifndef IWF_TRANSCODE_BACKEND_COMMAND_H
#define IWF_TRANSCODE_BACKEND_COMMAND_H

#include "backend.h"

int command_open(struct coder **result, const struct backend *backend, enum direction direction,
		 struct diag *diag);

#endif
