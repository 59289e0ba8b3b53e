/* A codec back end in a shared library. */
#ifndef IWF_TRANSCODE_BACKEND_LIBRARY_H
#define IWF_TRANSCODE_BACKEND_LIBRARY_H

#include "backend.h"

int library_load(struct backend *backend, struct diag *diag);

/* The library must have been loaded. */
struct coder *library_open(const struct backend *backend, enum direction direction);

#endif
