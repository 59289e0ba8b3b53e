/*
 * The vocoder from inside. With no argument it tests the channel code; with "model" it prints the
 * model of each frame that it reads in hex, for comparing with reference values.
 */
#include <stdio.h>

#include "../../cmd/iwf-transcode/imbe/channel.h"
#include "../../cmd/iwf-transcode/imbe/frame.h"
#include "../../cmd/iwf-transcode/imbe/quantiser.h"
#include "base/text.h"

static int print_models(void)
{
	struct imbe_model model = imbe_initial_model;
	struct imbe_fields fields;
	uint8_t frame[IMBE_BYTES];

	for (char line[64]; fgets(line, sizeof(line), stdin);) {
		if (hex_decode(text_trim(line), frame, sizeof(frame)) != IMBE_BYTES ||
		    !imbe_unpack(frame, &fields))
			return 1;
		imbe_dequantise(&fields, &model);
		printf("{\"w0\":%.8f,\"voiced\":\"", (double)model.w0);
		for (int harmonic = 1; harmonic <= model.harmonics; harmonic++)
			putchar(model.voiced[harmonic] ? '1' : '0');
		for (int field = 0; field <= model.harmonics + 1; field++)
			printf("%s%d", field ? "," : "\",\"b\":[", fields.b[field]);
		for (int harmonic = 1; harmonic <= model.harmonics; harmonic++)
			printf("%s%.5f", harmonic > 1 ? "," : "],\"log2M\":[",
			       (double)model.log2_amplitude[harmonic]);
		puts("]}");
	}
	return 0;
}

/* Any one wrong bit is put right, but for the seven that the code does not cover. */
static int test_channel_code(void)
{
	static const uint8_t sent[IMBE_BYTES] = { 0x54, 0x03, 0x94, 0x7f, 0x6f, 0xc7,
						  0,	0x0f, 0xf8, 0xbd, 0x85 };
	int corrected = 0;

	for (unsigned bit = 0; bit < 8 * IMBE_CODED_BYTES; bit++) {
		uint8_t coded[IMBE_CODED_BYTES], received[IMBE_BYTES];
		struct imbe_errors errors;

		imbe_channel_encode(sent, coded);
		coded[bit / 8] ^= (uint8_t)(1U << bit % 8);
		imbe_channel_decode(coded, received, &errors);
		corrected += errors.total == 1 && memcmp(sent, received, IMBE_BYTES) == 0;
	}
	printf("%d bits corrected\n", corrected);
	return corrected != 8 * IMBE_CODED_BYTES - 7;
}

int main(int argc, char **argv)
{
	return argc > 1 ? print_models() : test_channel_code();
}
