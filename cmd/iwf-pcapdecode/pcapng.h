/* The pcapng format: its reader, and the numbers that writing shares with it. */
#ifndef IWF_PCAPDECODE_PCAPNG_H
#define IWF_PCAPDECODE_PCAPNG_H

#define PCAPNG_SECTION 0x0a0d0d0a
#define PCAPNG_INTERFACE 1
#define PCAPNG_PACKET 6
#define PCAPNG_BYTE_ORDER 0x1a2b3c4d

struct reader;

/* Makes a reader whose source is open read it as pcapng. */
void pcapng_start(struct reader *reader);

#endif
