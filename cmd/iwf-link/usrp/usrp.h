/* The `usrp` link: analogue audio and push-to-talk over UDP. */
#ifndef IWF_LINK_USRP_USRP_H
#define IWF_LINK_USRP_USRP_H

#include "port/wire.h"

extern const struct wire_type usrp_wire;

#endif
