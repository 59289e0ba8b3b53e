/* The feature tags, values and body types that TS 24.379 fixes. */
#ifndef IWF_WIRE_MCPTT_NAMES_H
#define IWF_WIRE_MCPTT_NAMES_H

#include "base/base.h"

#define MCPTT_ICSI "urn:urn-7:3gpp-service.ims.icsi.mcptt"
#define MCPTT_TAG "+g.3gpp.mcptt"
#define MCPTT_ICSI_TAG "+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\""
#define MCPTT_FOR_GOOD INT64_C(4294967295) /* the Expires of an affiliation */

#define INFO_TYPE "application/vnd.3gpp.mcptt-info+xml"
#define LOCATION_TYPE "application/vnd.3gpp.mcptt-location-info+xml"
#define REGROUP_TYPE "application/vnd.3gpp.mcptt-regroup+xml"
#define KEYS_TYPE "application/vnd.3gpp.interworking-data"
#define PIDF_TYPE "application/pidf+xml"
#define FILTER_TYPE "application/simple-filter+xml"
#define LIST_TYPE "application/resource-lists+xml"
#define CONFERENCE_TYPE "application/conference-info+xml"

#endif
