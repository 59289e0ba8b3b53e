/*
 * A library with the entry points of dvmvocoder and of tetra-codec, and no codec in it. A frame
 * holds the low bytes of its first samples. It logs the making and ending of coders to stderr.
 */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static char encoder, decoder;

static void *logged(const char *what, void *coder, int mode)
{
	fprintf(stderr, "%s %s %d\n", what,
		coder == &encoder   ? "encoder"
		: coder == &decoder ? "decoder"
				    : "nothing",
		mode);
	return coder;
}

static void encode(const void *coder, const int16_t *pcm, uint8_t *frame, int size)
{
	for (int i = 0; coder == &encoder && i < size; i++)
		frame[i] = (uint8_t)pcm[i];
}

static void decode(const void *coder, const uint8_t *frame, int size, int16_t *pcm, int samples)
{
	for (int i = 0; coder == &decoder && i < samples; i++)
		pcm[i] = i < size ? frame[i] : 0;
}

void *MBEEncoder_Create(int mode)
{
	return logged("new", &encoder, mode);
}

void *MBEDecoder_Create(int mode)
{
	return logged("new", &decoder, mode);
}

void MBEEncoder_Delete(void *coder)
{
	logged("end", coder, 0);
}

void MBEDecoder_Delete(void *coder)
{
	logged("end", coder, 0);
}

void MBEEncoder_Encode(void *coder, int16_t *pcm, uint8_t *frame)
{
	encode(coder, pcm, frame, 9);
}

int32_t MBEDecoder_Decode(void *coder, uint8_t *frame, int16_t *pcm)
{
	decode(coder, frame, 9, pcm, 160);
	return 0;
}

void MBEEncoder_EncodeBits(void *coder, uint8_t *bits, uint8_t *frame)
{
	memset(frame, 0, 9);
	for (int i = 0; i < 72; i++)
		frame[i / 8] |= (uint8_t)(bits[i] << (7 - i % 8));
}

int32_t MBEDecoder_DecodeBits(void *coder, uint8_t *frame, uint8_t *bits)
{
	for (int i = 0; i < 72; i++)
		bits[i] = frame[i / 8] >> (7 - i % 8) & 1;
	return 0;
}

void *tetra_encoder_create(void)
{
	return logged("new", &encoder, 0);
}

void *tetra_decoder_create(void)
{
	return logged("new", &decoder, 0);
}

void tetra_codec_destroy(void *coder)
{
	logged("end", coder, 0);
}

/* The real one leaves the last byte alone too, but for one bit. */
void tetra_encode(void *coder, int16_t *pcm, uint8_t *frame)
{
	encode(coder, pcm, frame, 17);
}

void tetra_decode(void *coder, uint8_t *frame, int16_t *pcm, int is_bad)
{
	decode(coder, frame, 18, pcm, 240);
	pcm[239] = (int16_t)is_bad;
}
