/* Floor control messages, read and written again. */
#include "fuzz.h"
#include "wire/mcptt/floor_event.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	for (struct slice datagram = slice_of(data, size); floor_msg_detect(datagram);) {
		json_t *fields = floor_msg_read(&datagram);
		struct buf again = { 0 };
		struct diag diag;

		floor_msg_write(fields, &again, &diag);
		buf_free(&again);
		insist_on_valid(floor_event_from_msg(fields, 0));
	}
	return 0;
}
