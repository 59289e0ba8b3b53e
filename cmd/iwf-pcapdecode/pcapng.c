/* Reads pcapng. libpcap refuses a file whose interfaces differ, as those of a merged one do. */
#include "pcapng.h"

#include "reader.h"

#define MAX_BLOCK (16U << 20)
#define MAX_INTERFACES 65536
#define BLOCK_OBSOLETE_PACKET 2
#define BLOCK_SIMPLE_PACKET 3
#define OPTION_RESOLUTION 9
#define OPTION_OFFSET 14

struct interface {
	int link_type;
	uint64_t ticks_per_second;
	int64_t offset_seconds;
};

struct section {
	bool little_endian;
	struct interface *interfaces;
	size_t interface_count;
};

static uint32_t number(const struct section *section, struct slice *bytes, size_t size)
{
	uint32_t value = slice_number(bytes, size);

	return section->little_endian ? __builtin_bswap32(value) >> (32 - 8 * size) : value;
}

static void read_option(const struct section *section, struct interface *interface, uint32_t code,
			struct slice value)
{
	if (code == OPTION_RESOLUTION) {
		unsigned exponent = slice_u8(&value), base = exponent & 0x80 ? 2 : 10;

		interface->ticks_per_second = 1;
		for (exponent &= 0x7f; exponent && interface->ticks_per_second >> 60 == 0;
		     exponent--)
			interface->ticks_per_second *= base;
	} else if (code == OPTION_OFFSET) {
		uint32_t first = number(section, &value, 4), second = number(section, &value, 4);

		interface->offset_seconds = (int32_t)(section->little_endian ? first : second);
	}
}

static void read_interface(struct section *section, struct slice body)
{
	struct interface interface = { (int)number(section, &body, 2), 1000000, 0 };

	slice_take(&body, 6);
	while (body.length >= 4) {
		uint32_t code = number(section, &body, 2), length = number(section, &body, 2);

		read_option(section, &interface, code, slice_take(&body, length));
		slice_take(&body, -length & 3);
	}
	section->interfaces =
		xrealloc(section->interfaces, section->interface_count + 1, sizeof(interface));
	section->interfaces[section->interface_count++] = interface;
}

static usec_t time_of(const struct interface *interface, uint64_t ticks)
{
	uint64_t rate = interface->ticks_per_second, rest = ticks % rate;
	usec_t seconds = (usec_t)MIN(ticks / rate, (uint64_t)PACKET_MAX_SECONDS);

	return SECONDS(seconds + interface->offset_seconds) +
	       (usec_t)(rate >> 40 ? rest / (rate / 1000000) : rest * 1000000 / rate);
}

static int read_packet(struct reader *reader, uint32_t type, struct slice body, struct diag *diag)
{
	const struct section *section = reader->state;
	struct packet *packet = &reader->packet;
	bool simple = type == BLOCK_SIMPLE_PACKET;
	size_t id_size = type == BLOCK_OBSOLETE_PACKET ? 2 : 4;
	uint32_t id = simple ? 0 : number(section, &body, id_size);
	size_t captured = 0;

	if (id >= section->interface_count)
		return diag_set(diag, -EINVAL, "a packet names an interface that is not described");
	if (!simple) {
		slice_take(&body, 4 - id_size);

		uint64_t high = number(section, &body, 4), low = number(section, &body, 4);

		packet->time = time_of(&section->interfaces[id], high << 32 | low);
		captured = number(section, &body, 4);
	}
	packet->link_type = section->interfaces[id].link_type;
	packet->wire_length = number(section, &body, 4);
	packet->data = slice_take(&body, simple ? MIN(packet->wire_length, body.length) : captured);
	if (body.overrun)
		return diag_set(diag, -EINVAL, "a packet is longer than its block");
	packet->number++;
	return 1;
}

/* Returns 1, 0 at the end, or an error. */
static int take_block(struct reader *reader, uint32_t *type, struct slice *body, struct diag *diag)
{
	struct section *section = reader->state;
	struct slice head = source_peek(&reader->source, 12);

	if (head.length == 0)
		return 0;
	*type = number(section, &head, 4);
	if (*type == PCAPNG_SECTION && head.length >= 8) {
		section->little_endian = head.data[4] == (PCAPNG_BYTE_ORDER & 0xff);
		section->interface_count = 0;
	}

	uint32_t length = number(section, &head, 4);

	if (!head.overrun && (length < 12 || length % 4 || length > MAX_BLOCK))
		return diag_set(diag, -EINVAL, "a block has the impossible length %" PRIu32,
				length);
	*body = source_take(&reader->source, length);
	if (head.overrun || body->length < length)
		return diag_set(diag, -EIO, "the file is cut off");
	*body = slice_of(body->data + 8, length - 12);
	return 1;
}

static int next(struct reader *reader, struct diag *diag)
{
	struct section *section = reader->state;
	struct slice body;
	uint32_t type;
	int rc;

	while ((rc = take_block(reader, &type, &body, diag)) == 1) {
		if (type == PCAPNG_INTERFACE && section->interface_count < MAX_INTERFACES)
			read_interface(section, body);
		if (type == PCAPNG_PACKET || type == BLOCK_SIMPLE_PACKET ||
		    type == BLOCK_OBSOLETE_PACKET)
			return read_packet(reader, type, body, diag);
	}
	return rc;
}

static void close_section(struct reader *reader)
{
	struct section *section = reader->state;

	free(section->interfaces);
	free(section);
}

void pcapng_start(struct reader *reader)
{
	reader->state = xalloc(sizeof(struct section));
	reader->next = next;
	reader->close = close_section;
}
