/*
 * The process has one bar. It is drawn only when the percentage changes, and not in the first
 * SHOW_AFTER_MS. progress_start() hooks progress_clear() into report(), so that no message lands on
 * the bar's line.
 */
#include "cli/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/usec.h"

#define WIDTH 40
#define SHOW_AFTER_MS 300

static struct {
	uint64_t total;
	int64_t began_ms;
	unsigned percent;
	bool visible;
} bar;

void progress_start(uint64_t total)
{
	bar.total = isatty(STDERR_FILENO) ? total : 0;
	bar.began_ms = usec_monotonic() / 1000;
	bar.percent = 0;
	report_after(progress_clear);
}

void progress_update(uint64_t done)
{
	unsigned percent = bar.total ? (unsigned)(MIN(done, bar.total) * 100 / bar.total) : 0;
	char filled[WIDTH + 1] = { 0 };

	if (percent == bar.percent)
		return;
	bar.percent = percent;
	if (usec_monotonic() / 1000 - bar.began_ms < SHOW_AFTER_MS)
		return;
	memset(filled, '#', percent * WIDTH / 100);
	fprintf(stderr, "\r[%-*s] %3u%%", WIDTH, filled, percent);
	bar.visible = true;
}

void progress_clear(void)
{
	if (bar.visible)
		fprintf(stderr, "\r%*s\r", WIDTH + 7, "");
	bar.visible = false;
}
