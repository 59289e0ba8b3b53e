/* Back ends with the entry points of dvmvocoder (AMBE+2) and of tetra-codec (ACELP). */
#include "backend_library.h"

#include <dlfcn.h>

#define AMBE_MODE 0
#define AMBE_BITS 49
#define AMBE_BYTES 7
#define AMBE_CODED_BYTES 9
#define AMBE_SCRATCH 128 /* the library reads and writes past the sizes that it documents */
#define ACELP_BYTES 18

enum ambe_symbol {
	AMBE_ENCODER_CREATE,
	AMBE_ENCODE,
	AMBE_ENCODE_BITS,
	AMBE_ENCODER_DELETE,
	AMBE_DECODER_CREATE,
	AMBE_DECODE,
	AMBE_DECODE_BITS,
	AMBE_DECODER_DELETE,
};

enum acelp_symbol {
	ACELP_ENCODER_CREATE,
	ACELP_DECODER_CREATE,
	ACELP_ENCODE,
	ACELP_DECODE,
	ACELP_DESTROY,
};

static const char *const symbol_names[CODEC_COUNT][MAX_LIBRARY_SYMBOLS] = {
	[CODEC_AMBE2] = { "MBEEncoder_Create", "MBEEncoder_Encode", "MBEEncoder_EncodeBits",
			  "MBEEncoder_Delete", "MBEDecoder_Create", "MBEDecoder_Decode",
			  "MBEDecoder_DecodeBits", "MBEDecoder_Delete" },
	[CODEC_ACELP] = { "tetra_encoder_create", "tetra_decoder_create", "tetra_encode",
			  "tetra_decode", "tetra_codec_destroy" },
};

typedef void *create_fn(void);
typedef void *create_in_mode_fn(int mode);
typedef void delete_fn(void *handle);
typedef void encode_fn(void *handle, int16_t *pcm, uint8_t *frame);
typedef int32_t ambe_decode_fn(void *handle, uint8_t *frame, int16_t *pcm);
typedef int32_t ambe_decode_bits_fn(void *handle, uint8_t *frame, uint8_t *bits);
typedef void ambe_encode_bits_fn(void *handle, uint8_t *bits, uint8_t *frame);
typedef void acelp_decode_fn(void *handle, uint8_t *frame, int16_t *pcm, int bad_frame);

struct library_coder {
	struct coder coder;
	const struct backend *backend;

	/* AMBE+2 needs both either way: one adds the channel code, and the other takes it off. */
	void *encoder;
	void *decoder;
};

#define ENTRY(library, symbol, type) ((type *)(library)->backend->symbols[symbol])

int library_load(struct backend *backend, struct diag *diag)
{
	const char *const *names = symbol_names[backend->codec];
	void *library = dlopen(backend->config.library, RTLD_NOW | RTLD_LOCAL);

	if (!library)
		return diag_set(diag, -ENOSYS, "cannot load codecs.%s.library: %s",
				codec_names[backend->codec], dlerror());
	for (size_t i = 0; i < MAX_LIBRARY_SYMBOLS && names[i]; i++) {
		void *address = dlsym(library, names[i]);

		if (!address) {
			dlclose(library);
			return diag_set(diag, -ENOSYS, "%s is no %s library: it has no %s",
					backend->config.library, codec_names[backend->codec],
					names[i]);
		}
		memcpy(&backend->symbols[i], &address, sizeof(address));
	}
	backend->library = library;
	return 0;
}

static int decode_ambe(struct coder *coder, const struct frame *frame, struct pcm *pcm,
		       struct diag *diag)
{
	struct library_coder *library = (struct library_coder *)coder;
	uint8_t bits[AMBE_SCRATCH] = { 0 }, coded[AMBE_SCRATCH] = { 0 };

	memset(pcm->samples, 0, coder->frame_samples * sizeof(int16_t));
	if (frame && frame->length == AMBE_CODED_BYTES) {
		memcpy(coded, frame->data, AMBE_CODED_BYTES);
	} else if (frame) {
		for (int i = 0; i < AMBE_BITS; i++)
			bits[i] = frame->data[i / 8] >> (7 - i % 8) & 1;
		ENTRY(library, AMBE_ENCODE_BITS, ambe_encode_bits_fn)
		(library->encoder, bits, coded);
	}
	if (frame)
		ENTRY(library, AMBE_DECODE, ambe_decode_fn)(library->decoder, coded, pcm->samples);
	backend_finish_pcm(library->backend, coder, pcm);
	return 0;
}

static int encode_ambe(struct coder *coder, const int16_t *samples, struct frame *frame,
		       struct diag *diag)
{
	struct library_coder *library = (struct library_coder *)coder;
	uint8_t bits[AMBE_SCRATCH] = { 0 }, coded[AMBE_SCRATCH] = { 0 };
	struct pcm copy;

	memcpy(copy.samples, samples, coder->frame_samples * sizeof(int16_t));
	ENTRY(library, AMBE_ENCODE, encode_fn)(library->encoder, copy.samples, coded);
	ENTRY(library, AMBE_DECODE_BITS, ambe_decode_bits_fn)(library->decoder, coded, bits);
	frame->length = AMBE_BYTES;
	memset(frame->data, 0, AMBE_BYTES);
	for (int i = 0; i < AMBE_BITS; i++)
		frame->data[i / 8] |= (uint8_t)((bits[i] & 1) << (7 - i % 8));
	return 0;
}

static void close_ambe(struct coder *coder)
{
	struct library_coder *library = (struct library_coder *)coder;

	ENTRY(library, AMBE_ENCODER_DELETE, delete_fn)(library->encoder);
	ENTRY(library, AMBE_DECODER_DELETE, delete_fn)(library->decoder);
	free(library);
}

static int decode_acelp(struct coder *coder, const struct frame *frame, struct pcm *pcm,
			struct diag *diag)
{
	struct library_coder *library = (struct library_coder *)coder;
	uint8_t bytes[ACELP_BYTES] = { 0 };

	if (frame)
		memcpy(bytes, frame->data, ACELP_BYTES);
	ENTRY(library, ACELP_DECODE, acelp_decode_fn)
	(library->decoder, bytes, pcm->samples, !frame);
	backend_finish_pcm(library->backend, coder, pcm);
	return 0;
}

static int encode_acelp(struct coder *coder, const int16_t *samples, struct frame *frame,
			struct diag *diag)
{
	struct library_coder *library = (struct library_coder *)coder;
	struct pcm copy;

	memcpy(copy.samples, samples, coder->frame_samples * sizeof(int16_t));
	memset(frame->data, 0, ACELP_BYTES);
	ENTRY(library, ACELP_ENCODE, encode_fn)(library->encoder, copy.samples, frame->data);
	frame->length = ACELP_BYTES;
	return 0;
}

static void close_acelp(struct coder *coder)
{
	struct library_coder *library = (struct library_coder *)coder;

	ENTRY(library, ACELP_DESTROY, delete_fn)
	(library->encoder ? library->encoder : library->decoder);
	free(library);
}

struct coder *library_open(const struct backend *backend, enum direction direction)
{
	static const struct coder_ops ambe_ops = { decode_ambe, encode_ambe, close_ambe };
	static const struct coder_ops acelp_ops = { decode_acelp, encode_acelp, close_acelp };
	struct library_coder *library = xalloc(sizeof(*library));

	library->backend = backend;
	library->coder =
		backend_coder(backend, backend->codec == CODEC_AMBE2 ? &ambe_ops : &acelp_ops);
	if (backend->codec == CODEC_AMBE2) {
		library->encoder =
			ENTRY(library, AMBE_ENCODER_CREATE, create_in_mode_fn)(AMBE_MODE);
		library->decoder =
			ENTRY(library, AMBE_DECODER_CREATE, create_in_mode_fn)(AMBE_MODE);
	} else if (direction == ENCODE) {
		library->encoder = ENTRY(library, ACELP_ENCODER_CREATE, create_fn)();
	} else {
		library->decoder = ENTRY(library, ACELP_DECODER_CREATE, create_fn)();
	}
	return &library->coder;
}
