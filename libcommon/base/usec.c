/*
 * Plain decimals are read and written with integers alone, so a time comes back from text
 * unchanged. Only a number with an exponent goes through floating point. Either way, what is finer
 * than a microsecond is rounded to the nearest.
 */
#include "base/usec.h"

#include <ctype.h>
#include <time.h>

#include "base/text.h"

#define MAX_SECONDS INT64_C(1000000000000)

static bool parse_with_exponent(const char *text, usec_t *time)
{
	char *end;
	long double seconds = strtold(text, &end);

	if (*end || seconds > MAX_SECONDS)
		return false;
	*time = (usec_t)(seconds * 1e6L + 0.5L);
	return true;
}

static bool parse_magnitude(const char *text, usec_t *time)
{
	const char *at = text;
	uint64_t seconds;

	if (!text_take_number(&at, 10, MAX_SECONDS, &seconds))
		return false;

	int64_t tenths_of_usec = 0;

	if (*at == '.')
		for (int64_t weight = 1000000; isdigit((uint8_t) * ++at); weight /= 10)
			tenths_of_usec += (*at - '0') * weight;
	*time = SECONDS(seconds) + (tenths_of_usec + 5) / 10;
	return *at == '\0' || parse_with_exponent(text, time);
}

bool usec_parse(const char *text, usec_t *time)
{
	bool negative = text[0] == '-';

	if (!parse_magnitude(text + negative, time))
		return false;
	if (negative)
		*time = -*time;
	return true;
}

size_t usec_format(usec_t time, char text[USEC_TEXT_SIZE])
{
	uint64_t magnitude = time < 0 ? -(uint64_t)time : (uint64_t)time;
	uint64_t fraction = magnitude % 1000000;
	char *end = text;

	if (time < 0)
		*end++ = '-';
	end = text_put_decimal(end, magnitude / 1000000);
	if (fraction)
		*end++ = '.';
	for (; fraction; fraction = fraction % 100000 * 10)
		*end++ = (char)('0' + fraction / 100000);
	*end = '\0';
	return (size_t)(end - text);
}

static usec_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return SECONDS(now.tv_sec) + now.tv_nsec / 1000;
}

usec_t usec_monotonic(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

usec_t usec_unix_time(void)
{
	return read_clock(CLOCK_REALTIME);
}
