/* The closing line of counts. Every reason for skipping has its words here. */
#include "counts.h"

#include <pcap.h>

#include "base/buf.h"
#include "base/diag.h"

static const char *const skip_names[SKIP_REASONS] = {
	[SKIP_OTHER] = "of other protocols",
	[SKIP_LINK_TYPE] = "of an unknown link type",
	[SKIP_TRUNCATED] = "truncated by the snap length",
	[SKIP_MALFORMED] = "malformed",
	[SKIP_ENCRYPTED] = "encrypted",
	[SKIP_FRAGMENT] = "fragments of incomplete datagrams (was the capture filtered by port?)",
	[SKIP_TCP_REPEAT] = "repeated TCP segments",
	[SKIP_TCP_GAP] = "parts of SIP messages whose start TCP lost",
	[SKIP_NOT_SPEECH] = "RTP with no speech that we can read",
	[SKIP_KEEP_ALIVE] = "keep-alives and reports",
};

void counts_skip_link_type(struct counts *counts, int link_type)
{
	size_t at = 0;

	counts->skipped[SKIP_LINK_TYPE]++;
	while (at < counts->unknown_link_type_count && counts->unknown_link_types[at] != link_type)
		at++;
	if (at == counts->unknown_link_type_count && at < MAX_UNKNOWN_LINK_TYPES)
		counts->unknown_link_types[counts->unknown_link_type_count++] = link_type;
}

void counts_report(const struct counts *counts)
{
	struct buf line = { 0 };
	const char *separator = "; skipped ";

	buf_printf(&line, "%" PRIu64 " packet%s, %" PRIu64 " event%s", counts->packets,
		   counts->packets == 1 ? "" : "s", counts->events, counts->events == 1 ? "" : "s");
	for (size_t reason = 0; reason < SKIP_REASONS; reason++) {
		if (counts->skipped[reason] == 0)
			continue;
		buf_printf(&line, "%s%" PRIu64 " %s", separator, counts->skipped[reason],
			   skip_names[reason]);
		separator = ", ";
		for (size_t i = 0; reason == SKIP_LINK_TYPE && i < counts->unknown_link_type_count;
		     i++)
			buf_printf(&line, " (%d, %s)", counts->unknown_link_types[i],
				   or_else(pcap_datalink_val_to_name(counts->unknown_link_types[i]),
					   "unnamed"));
	}
	if (counts->crowded_out)
		buf_printf(&line, "; forgot %" PRIu64 " dialogs and streams early, to bound memory",
			   counts->crowded_out);
	report("%s", line.data);
	buf_free(&line);
}
