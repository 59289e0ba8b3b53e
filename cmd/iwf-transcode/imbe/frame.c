/* The 88 bits of a frame: which bit of which field stands where. */
#include "frame.h"

#include <threads.h>

#include "tables.h"

#define SYNC_POSITION 87
#define FIRST_SCAN_RUN 39

struct placement {
	uint8_t field;
	uint8_t bit;
};

struct layout {
	struct placement at[SYNC_POSITION];
	int length;
};

static struct layout layouts[MAX_HARMONICS + 1];

static void place(struct layout *layout, int field, int high_bit, int low_bit)
{
	for (int bit = high_bit; bit >= low_bit; bit--)
		layout->at[layout->length++] = (struct placement){ (uint8_t)field, (uint8_t)bit };
}

/* The shape fields are scanned from their highest bits down, so that those are protected best. */
static void build_layout(struct layout *layout, int harmonics)
{
	int scanned = 0;

	place(layout, 0, 7, 2);
	place(layout, 2, 5, 3);
	for (int bit = 9; bit >= 0; bit--) {
		for (int field = 3; field <= harmonics + 1; field++) {
			if (imbe_field_width(harmonics, field) <= bit)
				continue;
			place(layout, field, bit, bit);
			if (++scanned == FIRST_SCAN_RUN) {
				place(layout, 1, imbe_band_of(harmonics) - 1, 0);
				place(layout, 2, 2, 1);
			}
		}
	}
	place(layout, 2, 0, 0);
	place(layout, 0, 1, 0);
}

static void build_layouts(void)
{
	for (int harmonics = MIN_HARMONICS; harmonics <= MAX_HARMONICS; harmonics++)
		build_layout(&layouts[harmonics], harmonics);
}

static const struct layout *layout_for(int pitch_code)
{
	static once_flag built = ONCE_FLAG_INIT;

	call_once(&built, build_layouts);
	return &layouts[imbe_harmonics(pitch_code)];
}

static int pitch_code_of(const uint8_t frame[IMBE_BYTES])
{
	return (frame[0] & 0xfc) | (frame[10] >> 1 & 3);
}

bool imbe_frame_is_valid(const uint8_t frame[IMBE_BYTES])
{
	return pitch_code_of(frame) <= MAX_PITCH_CODE;
}

bool imbe_unpack(const uint8_t frame[IMBE_BYTES], struct imbe_fields *fields)
{
	if (!imbe_frame_is_valid(frame))
		return false;

	const struct placement *at = layout_for(pitch_code_of(frame))->at;

	*fields = (struct imbe_fields){ 0 };
	for (int i = 0; i < SYNC_POSITION; i++)
		fields->b[at[i].field] |=
			(uint16_t)((frame[i / 8] >> (7 - i % 8) & 1) << at[i].bit);
	return true;
}

void imbe_pack(const struct imbe_fields *fields, bool sync, uint8_t frame[IMBE_BYTES])
{
	const struct placement *at = layout_for(fields->b[0])->at;

	memset(frame, 0, IMBE_BYTES);
	for (int i = 0; i < SYNC_POSITION; i++)
		frame[i / 8] |= (uint8_t)((fields->b[at[i].field] >> at[i].bit & 1) << (7 - i % 8));
	frame[IMBE_BYTES - 1] |= sync;
}
