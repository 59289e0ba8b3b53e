/* What the user of a SIP stack chooses, and the timer values of RFC 3261 that it does not. */
#ifndef IWF_LINK_SIP_SETTINGS_H
#define IWF_LINK_SIP_SETTINGS_H

#include "base/usec.h"

#define SIP_T1 MILLISECONDS(500)
#define SIP_T2 SECONDS(4)
#define SIP_TIMEOUT (64 * SIP_T1) /* Timers B, F, H, J, L and M */

/* These may be changed at any time. */
struct sip_settings {
	char domain[256]; /* names us in Call-ID and Warning */
	size_t max_transactions;
	int retry_after_s; /* once there are that many */
};

#endif
