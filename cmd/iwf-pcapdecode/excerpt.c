#include "excerpt.h"

#include "pcapng.h"

#define SNAP_LENGTH 262144

static void write_block(struct excerpt *excerpt, uint32_t type, const uint32_t *words, size_t count,
			struct slice data)
{
	static const uint8_t padding[3];
	size_t padding_length = -data.length & 3;
	uint32_t head[] = { type, (uint32_t)(12 + 4 * count + data.length + padding_length) };
	FILE *stream = excerpt->file.stream;

	fwrite(head, sizeof(head), 1, stream);
	fwrite(words, sizeof(*words), count, stream);
	fwrite(data.data, 1, data.length, stream);
	fwrite(padding, 1, padding_length, stream);
	fwrite(&head[1], sizeof(head[1]), 1, stream);
}

/* The word that holds this 16-bit field first, and then a zero one. */
static uint32_t first_half(uint16_t value)
{
	uint16_t halves[] = { value, 0 };
	uint32_t word;

	memcpy(&word, halves, sizeof(word));
	return word;
}

int excerpt_open(struct excerpt *excerpt, const char *path, struct diag *diag)
{
	const uint32_t section[] = { PCAPNG_BYTE_ORDER, first_half(1), UINT32_MAX, UINT32_MAX };
	int rc = new_file_open(&excerpt->file, path, false, diag);

	excerpt->link_type_count = 0;
	if (rc == 0)
		write_block(excerpt, PCAPNG_SECTION, section, ARRAY_SIZE(section), slice_of("", 0));
	return rc;
}

static uint32_t interface_for(struct excerpt *excerpt, int link_type)
{
	uint32_t id = 0;

	if (link_type == LINK_RAW_OLD)
		link_type = LINK_RAW;
	while (id < excerpt->link_type_count && excerpt->link_types[id] != link_type)
		id++;
	if (id == excerpt->link_type_count) {
		const uint32_t interface[] = { first_half((uint16_t)link_type), SNAP_LENGTH };

		excerpt->link_types[excerpt->link_type_count++] = link_type;
		write_block(excerpt, PCAPNG_INTERFACE, interface, 2, slice_of("", 0));
	}
	return id;
}

int excerpt_close(struct excerpt *excerpt, struct diag *diag)
{
	/* libpcap cannot open a file with no interface. */
	if (excerpt->link_type_count == 0)
		interface_for(excerpt, LINK_ETHERNET);
	return new_file_commit(&excerpt->file, NULL, diag);
}

void excerpt_hold(struct buf *held, const struct packet *packet)
{
	buf_add(held, packet, sizeof(*packet));
	buf_add(held, packet->data.data, packet->data.length);
}

void excerpt_write(struct excerpt *excerpt, struct buf *held)
{
	for (struct slice rest = slice_of_buf(held); rest.length;) {
		struct packet packet;

		memcpy(&packet, slice_take(&rest, sizeof(packet)).data, sizeof(packet));

		const uint32_t words[] = {
			interface_for(excerpt, packet.link_type),
			(uint32_t)((uint64_t)packet.time >> 32),
			(uint32_t)packet.time,
			(uint32_t)packet.data.length,
			(uint32_t)packet.wire_length,
		};

		write_block(excerpt, PCAPNG_PACKET, words, ARRAY_SIZE(words),
			    slice_take(&rest, packet.data.length));
	}
	buf_truncate(held, 0);
}
