/* Site files. */
#include "site/site.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct site *site = NULL;
	struct diag diag;

	site_load(&site, as_file(data, size), &diag);
	site_free(site);
	return 0;
}
