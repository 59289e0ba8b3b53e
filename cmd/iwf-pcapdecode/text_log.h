/* The reader of text logs, which gives each SIP message or P25 word as a packet. */
#ifndef IWF_PCAPDECODE_TEXT_LOG_H
#define IWF_PCAPDECODE_TEXT_LOG_H

struct reader;

/* Makes a reader whose source is open read it as text. */
void text_log_start(struct reader *reader);

#endif
