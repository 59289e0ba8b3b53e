/* The numbers of pcapng that reading and writing share. */
#ifndef IWF_PCAPDECODE_PCAPNG_H
#define IWF_PCAPDECODE_PCAPNG_H

#define PCAPNG_SECTION 0x0a0d0d0a
#define PCAPNG_INTERFACE 1
#define PCAPNG_PACKET 6
#define PCAPNG_BYTE_ORDER 0x1a2b3c4d

#endif
