/* Where a serving gateway takes events and streams them out. */
#ifndef IWF_SITE_CONTROL_SOCKET_H
#define IWF_SITE_CONTROL_SOCKET_H

#include <sys/un.h>

#include "site/site.h"

/*
 * The site's `socket`; or one named after its SIP port, in $XDG_RUNTIME_DIR or a directory of the
 * user's own under /tmp, which `create` makes. The caller frees it.
 */
char *control_socket_path(const struct site *site, bool create);

int control_socket_address(struct sockaddr_un *address, const char *path, struct diag *diag);

/* Returns a descriptor, or an error. */
int control_socket_connect(const char *path, struct diag *diag);

#endif
