/* Settles rivals on this side of the arbiter. */
#ifndef IWF_FLOOR_CONTEST_H
#define IWF_FLOOR_CONTEST_H

#include "proxy.h"

/* Takes it as far toward the floor as the others on this side let it. */
void proxy_contend(struct proxy *proxy);

/* Serves those who wait here and need not, and frees those who have nothing to do. */
void proxies_review(struct relay *relay);

#endif
