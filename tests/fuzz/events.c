/* Event streams. */
#include "event/party.h"
#include "event/reader.h"
#include "fuzz.h"

static void take(void *context, struct event_reader *reader, struct event *event)
{
	struct diag diag;

	insist_on_valid(event_clone(event));
	event_check_names(event, NULL, &diag);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *paths[] = { (char *)as_file(data, size), NULL };

	event_read_files(paths, &(struct event_sink){ .take = take });
	return 0;
}
