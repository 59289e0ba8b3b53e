/* -w: the packets behind the events that pass the filters, as pcapng. */
#ifndef IWF_PCAPDECODE_EXCERPT_H
#define IWF_PCAPDECODE_EXCERPT_H

#include "cli/new_file.h"
#include "packet.h"

#define EXCERPT_MAX_LINK_TYPES 32

struct excerpt {
	struct new_file file;
	int link_types[EXCERPT_MAX_LINK_TYPES]; /* one interface for each */
	size_t link_type_count;
};

int excerpt_open(struct excerpt *excerpt, const char *path, struct diag *diag);
int excerpt_close(struct excerpt *excerpt, struct diag *diag);

/* Whether a packet is wanted may show only once later ones have completed its message. */
void excerpt_hold(struct buf *held, const struct packet *packet);

/* Writes the packets that are held, and empties the buffer. */
void excerpt_write(struct excerpt *excerpt, struct buf *held);

#endif
