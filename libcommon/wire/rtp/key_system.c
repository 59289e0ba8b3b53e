/*
 * A system's name means something only in one site file, so its numbers cross the wire. The
 * extension is a profile number, a length of two words, and in those the type, area and system.
 */
#include "wire/rtp/key_system.h"

#define EXTENSION_HEADER 0x49570002U /* "IW", and the length */

/* An identity in full form is its network, one separator, and its number. */
static const char separators[] = { [LMR_P25] = '.', [LMR_TETRA] = '-' };

bool key_system_from_event(struct lmr_network *network, const struct event *frame,
			   const struct dict *networks)
{
	if (!event_has(frame, "crypto"))
		return false;

	struct event *crypto = event_object(frame, "crypto");
	const char *name = or_else(event_str(crypto, "system"), "");
	const struct lmr_network *named = networks ? dict_get(networks, name) : NULL;
	char *anyone = xasprintf("%s%s", name, starts_with(name, "p25:") ? ".000001" : "-1");
	struct lmr_id id;
	struct diag ignored;
	bool found = named || lmr_id_parse(&id, anyone, ID_USER, NULL, &ignored) == 0;

	if (found)
		*network = named ? *named : id.network;
	free(anyone);
	event_free(crypto);
	return found && network->type != LMR_ANALOG;
}

void key_system_to_event(const struct lmr_network *network, struct event *frame,
			 const struct dict *networks)
{
	struct lmr_id anyone = { .network = *network, .kind = ID_USER, .number = 1 };
	char numbers[LMR_TEXT_SIZE];
	const char *name = numbers;

	if (!event_has(frame, "crypto"))
		return;
	lmr_id_format(&anyone, numbers);
	*strrchr(numbers, separators[network->type]) = '\0';
	for (const struct dict_entry *at = networks ? networks->first : NULL; at; at = at->next)
		if (lmr_network_same(at->value, network))
			name = at->key;

	struct event *crypto = event_object(frame, "crypto");

	event_set_str(crypto, "system", name);
	event_set_object(frame, "crypto", crypto);
}

void key_system_write_extension(const struct lmr_network *network, struct buf *extension)
{
	buf_add_number(extension, EXTENSION_HEADER, 4);
	buf_add_byte(extension, network->type);
	buf_add_number(extension, network->area, 3);
	buf_add_number(extension, network->system, 4);
}

bool key_system_read_extension(struct lmr_network *network, const struct rtp_packet *packet)
{
	struct slice extension = packet->extension;
	uint32_t header = slice_u32(&extension), type = slice_u8(&extension);

	if (header != EXTENSION_HEADER || type >= ARRAY_SIZE(separators))
		return false;
	network->type = (enum lmr_type)type;
	network->area = slice_number(&extension, 3);
	network->system = slice_u32(&extension);
	return true;
}
