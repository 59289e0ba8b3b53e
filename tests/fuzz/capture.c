/* Capture files and text logs, through framing and reassembly to events. */
#include "../../cmd/iwf-pcapdecode/decoder.h"
#include "../../cmd/iwf-pcapdecode/reader.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct site *site;
	struct decoder decoder;
	struct reader reader;
	struct diag diag;

	if (!site)
		site_load(&site, NULL, &diag);
	decoder_init(&decoder, site);
	decoder.dissection.with_media = decoder.dissection.is_quiet = true;
	if (reader_open_file(&reader, as_file(data, size), &diag) == 0)
		while (reader.next(&reader, &diag) == 1)
			decoder_take(&decoder, &reader.packet);
	decoder_finish(&decoder);
	reader_close(&reader);
	return 0;
}
