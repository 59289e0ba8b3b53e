/* A growing buffer of bytes. Zeroed memory is an empty one. */
#ifndef IWF_BASE_BUF_H
#define IWF_BASE_BUF_H

#include <stdarg.h>

#include "base/base.h"

struct buf {
	char *data; /* always followed by a NUL; NULL until something is added */
	size_t length;
	size_t capacity;
};

void buf_grow(struct buf *buf, size_t length);

/* Returns room for `length` more bytes. They count once buf_commit() is called. */
static inline char *buf_reserve(struct buf *buf, size_t length)
{
	if (!buf->data || buf->length + length >= buf->capacity)
		buf_grow(buf, length);
	return buf->data + buf->length;
}

static inline void buf_commit(struct buf *buf, size_t length)
{
	buf->length += length;
	buf->data[buf->length] = '\0';
}

static inline void buf_add(struct buf *buf, const void *data, size_t length)
{
	if (length == 0)
		return;
	memcpy(buf_reserve(buf, length), data, length);
	buf_commit(buf, length);
}

static inline void buf_add_byte(struct buf *buf, unsigned byte)
{
	*buf_reserve(buf, 1) = (char)byte;
	buf_commit(buf, 1);
}

void buf_add_text(struct buf *buf, const char *text);
void buf_add_repeated(struct buf *buf, char byte, size_t count);
void buf_printf(struct buf *buf, const char *format, ...) PRINTF_LIKE(2, 3);
void buf_vprintf(struct buf *buf, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

/* The contents as a string, which is empty rather than NULL. */
NEVER_NULL const char *buf_text(const struct buf *buf);

void buf_drop_front(struct buf *buf, size_t length);
void buf_truncate(struct buf *buf, size_t length);
void buf_free(struct buf *buf);

#endif
