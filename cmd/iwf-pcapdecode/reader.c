/* Chooses a reader, and holds the two that libpcap provides. */
#include "reader.h"

#include <pcap.h>
#include <poll.h>
#include <stdio_ext.h>

#include "base/text.h"
#include "cli/output.h"
#include "pcapng.h"
#include "text_log.h"

#define LIVE_SNAP_LENGTH 262144
#define LIVE_POLL_MS 200
#define SNIFF_LENGTH 512

static int next_from_libpcap(struct reader *reader, struct diag *diag)
{
	struct pcap_pkthdr *header;
	const u_char *data;
	int rc = pcap_next_ex(reader->state, &header, &data);

	if (rc == PCAP_ERROR)
		return diag_set(diag, -EIO, "%s",
				starts_with(pcap_geterr(reader->state), "truncated")
					? "the file is cut off"
					: pcap_geterr(reader->state));
	if (rc != 1)
		return 0;
	reader->packet.time = SECONDS(header->ts.tv_sec) + header->ts.tv_usec;
	reader->packet.link_type = pcap_datalink(reader->state);
	reader->packet.wire_length = header->len;
	reader->packet.data = slice_of(data, header->caplen);
	reader->packet.number++;
	return 1;
}

static void close_libpcap(struct reader *reader)
{
	pcap_close(reader->state);
}

static ssize_t lend_bytes(void *source, char *into, size_t size)
{
	size_t ready = source_peek(source, 1).length;
	struct slice bytes = source_take(source, MIN(size, ready));

	memcpy(into, bytes.data, bytes.length);
	return (ssize_t)bytes.length;
}

static int start_pcap(struct reader *reader, struct diag *diag)
{
	char error[PCAP_ERRBUF_SIZE] = "";
	FILE *stream =
		fopencookie(&reader->source, "r", (cookie_io_functions_t){ .read = lend_bytes });

	reader->state = stream ? pcap_fopen_offline(stream, error) : NULL;
	if (!reader->state) {
		if (stream)
			fclose(stream);
		return diag_set(diag, -EINVAL, "not a capture that can be read: %s", error);
	}
	__fsetlocking(stream, FSETLOCKING_BYCALLER);
	reader->next = next_from_libpcap;
	reader->close = close_libpcap;
	return 0;
}

static bool is_pcap(struct slice start)
{
	uint32_t magic = slice_u32(&start);

	return magic >> 16 == 0xa1b2 || (magic & 0xffff) == 0xb2a1;
}

/* Binary data soon has bytes that no text has. The zeros of UTF-16 do not count. */
static bool is_text(struct slice start)
{
	size_t length = MIN(start.length, SNIFF_LENGTH), controls = 0;

	for (size_t i = 0; i < length; i++)
		controls += start.data[i] < ' ' && !strchr("\t\r\n\f\x1b", start.data[i]);
	return controls <= length / 32 && !memmem(start.data, length, "\0\0\0", 3);
}

int reader_open_file(struct reader *reader, const char *path, struct diag *diag)
{
	*reader = (struct reader){ .name = streq(path, "-") ? "(stdin)" : path };

	int rc = source_open(&reader->source, path, diag);

	if (rc < 0)
		return rc;

	struct slice start = source_peek(&reader->source, 4);

	if (start.length == 0)
		return diag_set(diag, -EINVAL, "%s",
				or_else(reader->source.fault, "it is empty; expected a capture"));
	if (is_pcap(start))
		return start_pcap(reader, diag);
	if (slice_starts_with(start, "\n\r\r\n"))
		pcapng_start(reader);
	else if (is_text(start))
		text_log_start(reader);
	else
		return diag_set(diag, -EINVAL,
				"not a capture; expected pcap, pcapng or text, plain or with gzip");
	return 0;
}

static int next_live(struct reader *reader, struct diag *diag)
{
	struct pollfd ready = { .fd = pcap_get_selectable_fd(reader->state), .events = POLLIN };
	int rc = next_from_libpcap(reader, diag);

	if (rc != 0)
		return rc;
	output_flush();
	reader->packet.time = usec_unix_time() - SECONDS(1); /* packets may still be on their way */
	poll(&ready, 1, LIVE_POLL_MS);
	reader->packet.link_type = LINK_TEXT_SIP;
	reader->packet.data = slice_of("", 0);
	return 1;
}

static void close_live(struct reader *reader)
{
	struct pcap_stat counts;

	if (pcap_stats(reader->state, &counts) == 0 && counts.ps_drop)
		report("%s: the kernel dropped %u packets", reader->name, counts.ps_drop);
	pcap_close(reader->state);
}

int reader_open_live(struct reader *reader, const char *interface, struct diag *diag)
{
	char error[PCAP_ERRBUF_SIZE];
	pcap_t *live = pcap_create(interface, error);

	*reader = (struct reader){ .name = interface, .state = live, .next = next_live };
	if (!live)
		return diag_set(diag, -EIO, "cannot capture: %s", error);
	reader->close = close_live;
	pcap_set_snaplen(live, LIVE_SNAP_LENGTH);
	pcap_set_promisc(live, 1);
	pcap_set_timeout(live, 10);
	if (pcap_activate(live) < 0)
		return diag_set(diag, -EIO, "cannot capture: %s", pcap_geterr(live));
	if (pcap_setnonblock(live, 1, error) < 0)
		return diag_set(diag, -EIO, "cannot capture: %s", error);
	return 0;
}

void reader_close(struct reader *reader)
{
	if (reader->close)
		reader->close(reader);
	source_close(&reader->source);
}
