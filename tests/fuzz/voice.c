/* Files of frames, and the IMBE decoder. Sound files are libsndfile's to read. */
#include "../../cmd/iwf-transcode/imbe/decoder.h"
#include "../../cmd/iwf-transcode/voice_reader.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const formats[] = { "awb", "imbe", "imbe-fec", "imb",
					       "amb", "ambe", "mbe",	  "acelp" };
	static struct frame frame;
	const struct file_format *content = format_by_content(data, size);
	const char *path = as_file(data, size);
	int16_t pcm[IMBE_SAMPLES];

	for (size_t i = 0;
	     i < ARRAY_SIZE(formats) && (!content || content->container != CONTAINER_SOUND); i++) {
		struct voice_reader *reader;
		struct diag diag;

		if (voice_reader_open(&reader, path, format_by_name(formats[i]), 8000, &diag) < 0)
			continue;

		struct imbe_decoder *decoder = imbe_decoder_new();

		for (int n = 0; voice_reader_next(reader, &frame, &diag) == 1; n++)
			if (frame.codec == CODEC_IMBE && frame.length == IMBE_BYTES && n < 20)
				imbe_decode(decoder, frame.data, NULL, pcm);
		imbe_decoder_free(decoder);
		voice_reader_close(reader);
	}
	return 0;
}
