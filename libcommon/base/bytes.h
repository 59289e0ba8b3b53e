/* Bounded reading and writing of big-endian wire formats. */
#ifndef IWF_BASE_BYTES_H
#define IWF_BASE_BYTES_H

#include "base/buf.h"

/* Borrowed bytes, not NUL-terminated. Reading from a slice moves its start. */
struct slice {
	const uint8_t *data;
	size_t length;
	bool overrun; /* a read went past the end; it stays set, and further reads give 0 */
};

static inline struct slice slice_of(const void *data, size_t length)
{
	return (struct slice){ .data = data, .length = length };
}

static inline struct slice slice_of_buf(const struct buf *buf)
{
	return slice_of(buf_text(buf), buf->length);
}

static inline struct slice slice_take(struct slice *slice, size_t length)
{
	if (length > slice->length || slice->overrun) {
		*slice = (struct slice){ .data = slice->data, .overrun = true };
		return *slice;
	}

	struct slice taken = slice_of(slice->data, length);

	if (length > 0)
		slice->data += length;
	slice->length -= length;
	return taken;
}

/* Reads a number of 1 to 4 bytes. */
static inline uint32_t slice_number(struct slice *slice, size_t size)
{
	struct slice bytes = slice_take(slice, size);
	uint32_t number = 0;

	for (size_t i = 0; i < bytes.length; i++)
		number = number << 8 | bytes.data[i];
	return number;
}

static inline uint8_t slice_u8(struct slice *slice)
{
	return (uint8_t)slice_number(slice, 1);
}

static inline uint16_t slice_u16(struct slice *slice)
{
	return (uint16_t)slice_number(slice, 2);
}

static inline uint32_t slice_u32(struct slice *slice)
{
	return slice_number(slice, 4);
}

static inline bool slice_starts_with(struct slice slice, const char *text)
{
	return slice.length >= strlen(text) && memcmp(slice.data, text, strlen(text)) == 0;
}

/* A copy of the bytes up to the first NUL, for the caller to free. */
static inline char *slice_strdup(struct slice slice)
{
	return xstrndup(slice.length ? (const char *)slice.data : "", slice.length);
}

static inline void buf_add_number(struct buf *buf, uint32_t number, size_t size)
{
	while (size-- > 0)
		buf_add_byte(buf, number >> (8 * size) & 0xff);
}

/* Overwrites a number that was added before its value was known. */
static inline void buf_put_number(struct buf *buf, size_t offset, uint32_t number, size_t size)
{
	while (size-- > 0)
		buf->data[offset++] = (char)(number >> (8 * size) & 0xff);
}

#endif
