/* The `mmdvm` link: P25 voice by the UDP protocol of MMDVM's hotspots and reflectors. */
#ifndef IWF_LINK_MMDVM_MMDVM_H
#define IWF_LINK_MMDVM_MMDVM_H

#include "port/wire.h"

extern const struct wire_type mmdvm_wire;

#endif
