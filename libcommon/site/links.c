/* A system's `link`: the wire by which iwf-link reaches its radios. */
#include "site/reading.h"

#define LINK(field) .offset = offsetof(struct link_config, field)

const char *const link_protocol_names[] = { "none", "mmdvm", "usrp", "command", NULL };

static int read_callsign(struct settings_reader *reader, const struct setting *setting,
			 json_t *value, const struct json_path *path, void *field)
{
	const char *callsign = or_else(json_string_value(value), "");

	if (!lmr_name_is_valid(callsign) || strlen(callsign) > 10)
		return settings_expected(reader, path, value, "up to 10 letters and digits");
	memcpy(field, callsign, strlen(callsign) + 1);
	return 0;
}

/* A bare number is a talkgroup of the link's own system, whose network the field has already. */
static int read_link_group(struct settings_reader *reader, const struct setting *setting,
			   json_t *value, const struct json_path *path, void *field)
{
	struct lmr_id *group = field;
	struct lmr_network network = group->network;
	struct setting number = { .min = 1, .max = lmr_highest_assignable(network.type, ID_GROUP) };

	if (json_is_number(value) && network.type != LMR_ANALOG)
		return read_int(reader, &number, value, path, &group->number);
	if (json_is_string(value) && is_mcptt_uri(json_string_value(value)))
		return read_uri(
			reader, setting, value, path,
			&((struct link_config *)((char *)field - setting->offset))->group_uri);
	if (read_lmr_id(reader, value, path, ID_GROUP, group) < 0)
		return -EINVAL;
	return lmr_network_same(&group->network, &network)
		       ? 0
		       : settings_expected(reader, path, value, "a group of this system");
}

static void add_shell_word(struct buf *line, const char *word)
{
	buf_add_text(line, " '");
	for (; *word; word++)
		if (*word == '\'')
			buf_add_text(line, "'\\''");
		else
			buf_add_byte(line, (uint8_t)*word);
	buf_add_byte(line, '\'');
}

/* A line for the shell as it stands; or a program and its arguments, in which nothing is special.
 */
static int read_command(struct settings_reader *reader, const struct setting *setting,
			json_t *value, const struct json_path *path, void *field)
{
	struct buf line = { 0 };
	size_t count = 0;

	if (json_is_string(value))
		return read_text(reader, setting, value, path, field);
	buf_add_text(&line, "exec");
	for (const char *word; (word = json_string_value(json_array_get(value, count))); count++)
		add_shell_word(&line, word);
	*(const char **)field = site_strdup(reader->context, line.data);
	buf_free(&line);
	if (count == 0 || count < json_array_size(value))
		return settings_expected(reader, path, value,
					 "a line for the shell, or a list of strings");
	return 0;
}

static const struct setting link_settings[] = {
	{ "protocol", read_choice, LINK(protocol), .choices = link_protocol_names },
	{ "listen", read_address, LINK(listen) },
	{ "peer", read_address, LINK(peer) },
	{ "group", read_link_group, LINK(group) },
	{ "callsign", read_callsign, LINK(callsign) },
	{ "assume_clear", read_bool, LINK(assume_clear) },
	{ "command", read_command, LINK(command) },
	{ 0 },
};

/* Such a link carries all the system's groups, in the system's own codec. */
static int finish_command(struct settings_reader *reader, json_t *object,
			  const struct json_path *path, struct link_config *link)
{
	if (!link->command)
		return settings_fault(reader, path, "needs a \"command\": the program to run");
	for (const struct setting *setting = link_settings; setting->key; setting++) {
		const json_t *value = json_object_get(object, setting->key);

		if (value && !json_is_null(value) && !streq(setting->key, "protocol") &&
		    !streq(setting->key, "command"))
			return settings_fault(reader, path, "a command link has no \"%s\"",
					      setting->key);
	}
	link->group = (struct lmr_id){ 0 };
	return 0;
}

static int finish_channel(struct settings_reader *reader, json_t *object,
			  const struct json_path *path, struct lmr_system *system)
{
	struct link_config *link = &system->link;

	if (link->command)
		return settings_fault(
			reader, path,
			"only a command link has a \"command\"; give it \"protocol\": \"command\"");
	if (!json_object_get(object, "protocol") || (!link->listen.port && !link->peer.port))
		return settings_fault(reader, path,
				      "needs a \"protocol\", and \"listen\", \"peer\" or both");
	if (link->protocol == LINK_MMDVM && system->network.type != LMR_P25)
		return settings_fault(reader, path,
				      "mmdvm carries P25, and this system is of another type");
	if (link->protocol == LINK_USRP && lmr_id_is_nobody(&link->group) && !link->group_uri)
		return settings_fault(reader, path,
				      "usrp names no talkgroup, so the link needs a \"group\"");

	/* Only as far as the peer, and from any port */
	if (!link->listen.port)
		link->listen = address_is_loopback(&link->peer)
				       ? link->peer
				       : (struct address){ .version = link->peer.version };
	if (!json_object_get(object, "listen"))
		link->listen.port = 0;
	if (link->protocol != LINK_NONE)
		system->codec = link->protocol == LINK_USRP ? CODEC_PCM : CODEC_IMBE;
	return 0;
}

int read_link(struct settings_reader *reader, json_t *object, const struct json_path *path,
	      struct lmr_system *system)
{
	struct link_config *link = &system->link;

	*link = (struct link_config){ .group = { .network = system->network, .kind = ID_GROUP },
				      .callsign = "IWF" };
	if (system->network.type == LMR_ANALOG)
		memcpy(link->group.name, system->name, strlen(system->name) + 1);
	if (settings_read(reader, link_settings, object, path, link) < 0)
		return -EINVAL;
	return link->protocol == LINK_COMMAND ? finish_command(reader, object, path, link)
					      : finish_channel(reader, object, path, system);
}

int resolve_link_groups(struct settings_reader *reader)
{
	const struct site *site = reader->context;
	struct lmr_system *system;

	dict_foreach (system, &site->systems) {
		const struct site_entry *entry =
			dict_get(&site->entry_by_uri[ID_GROUP], system->link.group_uri);
		struct json_path systems = { NULL, "systems", 0 },
				 name = { &systems, system->name, 0 };

		while (entry && !lmr_network_same(&entry->id.network, &system->network))
			entry = entry->next;
		if (entry)
			system->link.group = entry->id;
		else if (system->link.group_uri)
			return settings_fault(
				reader, &(struct json_path){ &name, "link", 0 },
				"%s has no entry with an \"lmr\" in this system; give the group's LMR identity",
				system->link.group_uri);
	}
	return 0;
}
