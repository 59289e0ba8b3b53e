/* P25 trunking blocks (TSBK), link control words and encryption sync, given in hex. */
#ifndef IWF_PCAPDECODE_P25_WORDS_H
#define IWF_PCAPDECODE_P25_WORDS_H

#include "event/event.h"
#include "event/identity.h"

/* Whether the line is hex of the size of such a word, or names its kind and then gives hex. */
bool p25_word_detect(const char *line);

/*
 * The line must have passed p25_word_detect(). A block does not say which way it went, so
 * `inbound` does. `network` places the numbers; a network status block corrects it.
 */
struct event *p25_word_event(const char *line, bool inbound, struct lmr_network *network,
			     usec_t time);

#endif
