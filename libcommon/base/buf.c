/*
 * Once `data` is allocated, `length` is less than `capacity`, which leaves room for the NUL.
 * Growing at least doubles the capacity and may move the data. Only buf_free() gives memory back.
 */
#include "base/buf.h"

#include <stdio.h>

void buf_grow(struct buf *buf, size_t length)
{
	buf->capacity = MAX(buf->length + length + 64, buf->capacity * 2);
	buf->data = xrealloc(buf->data, buf->capacity, 1);
	buf->data[buf->length] = '\0';
}

void buf_add_text(struct buf *buf, const char *text)
{
	buf_add(buf, text, strlen(text));
}

void buf_add_repeated(struct buf *buf, char byte, size_t count)
{
	memset(buf_reserve(buf, count), byte, count);
	buf_commit(buf, count);
}

void buf_vprintf(struct buf *buf, const char *format, va_list arguments)
{
	va_list again;

	va_copy(again, arguments);
	int length = vsnprintf(NULL, 0, format, arguments);
	if (length > 0) {
		vsnprintf(buf_reserve(buf, (size_t)length), (size_t)length + 1, format, again);
		buf_commit(buf, (size_t)length);
	}
	va_end(again);
}

void buf_printf(struct buf *buf, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	buf_vprintf(buf, format, arguments);
	va_end(arguments);
}

const char *buf_text(const struct buf *buf)
{
	return or_else(buf->data, "");
}

void buf_drop_front(struct buf *buf, size_t length)
{
	if (length == 0)
		return;
	memmove(buf->data, buf->data + length, buf->length - length + 1);
	buf->length -= length;
}

void buf_truncate(struct buf *buf, size_t length)
{
	if (length < buf->length) {
		buf->length = length;
		buf->data[length] = '\0';
	}
}

void buf_free(struct buf *buf)
{
	free(buf->data);
	*buf = (struct buf){ 0 };
}
