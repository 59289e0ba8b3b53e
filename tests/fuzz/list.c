/* Lists of radios and talkgroups. */
#include "../../cmd/iwf-map/layout.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct layout layout = { 0 };
	struct sheet sheet;
	struct row row;
	struct diag diag;
	struct lmr_id id;
	uint64_t number;

	if (sheet_open(&sheet, as_file(data, size), &diag) == 0)
		for (int rc = layout_find(&layout, &sheet, &row, &diag); rc == 1;
		     rc = sheet_next(&sheet, &row, &diag)) {
			const char *key = row_cell(&row, layout.columns[layout_key_field(&layout)]);

			sheet_number(&sheet, key, &number, &diag);
			lmr_id_parse(&id, key, ID_USER, NULL, &diag);
		}
	layout_free(&layout);
	sheet_close(&sheet);
	return 0;
}
