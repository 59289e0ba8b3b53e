/*
 * Reading is line by line and forgiving: a line that is not understood is passed over, and only the
 * first usable speech and floor control sections count. Every other m-line is remembered, since an
 * answer must refuse it in its place (RFC 3264 6).
 */
#include "wire/sip/sdp.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "base/text.h"

#define FIRST_DYNAMIC_TYPE 96

/* Ours: no SDP names were found for these codecs. */
#define OUR_AMBE2_ENCODING "X-IWF-AMBE2"
#define OUR_ACELP_ENCODING "X-IWF-ACELP"

/* The first row of a codec is how we offer it. */
static const struct encoding {
	const char *name;
	enum codec codec;
	unsigned clock;
	uint8_t payload_type;
} encodings[] = {
	{ "AMR-WB", CODEC_AMR_WB, 16000, 96 },
	{ "EVS", CODEC_EVS, 16000, 97 },
	{ "X-TIA-P25-IMBE", CODEC_IMBE, 8000, 100 },
	{ "X-TIA-P25-FullRate", CODEC_IMBE, 8000, 100 },
	{ OUR_AMBE2_ENCODING, CODEC_AMBE2, 8000, 101 },
	{ OUR_ACELP_ENCODING, CODEC_ACELP, 8000, 102 },
	{ "PCMU", CODEC_PCMU, 8000, 0 },
	{ "PCMA", CODEC_PCMA, 8000, 8 },
};

static void set_encoding(struct sdp_format *format, const struct encoding *encoding)
{
	format->codec = encoding->codec;
	format->clock = encoding->clock;
	snprintf(format->name, sizeof(format->name), "%s", encoding->name);
}

/* Reading */

struct sdp_reader {
	struct sdp *sdp;
	struct address session_host;
	struct sdp_stream *stream; /* NULL before the first m-line */
	struct sdp_stream surplus;
};

static char *take_word(char **text, const char *separators)
{
	*text += strspn(*text, separators);

	char *word = *text;

	*text += strcspn(*text, separators);
	if (**text)
		*(*text)++ = '\0';
	return word;
}

static int64_t number_in(const char *text, uint64_t max)
{
	uint64_t number;

	return text_take_number(&text, 10, max, &number) ? (int64_t)number : -1;
}

static void add_formats(struct sdp *sdp, char *types)
{
	for (const char *type;
	     *(type = take_word(&types, " ")) && sdp->format_count < SDP_MAX_FORMATS;) {
		if (number_in(type, 127) < 0)
			continue;

		struct sdp_format *format = &sdp->formats[sdp->format_count++];

		*format = (struct sdp_format){ .payload_type = (uint8_t)number_in(type, 127),
					       .codec = CODEC_NONE };
		for (size_t i = 0; i < ARRAY_SIZE(encodings); i++)
			if (format->payload_type < FIRST_DYNAMIC_TYPE &&
			    encodings[i].payload_type == format->payload_type)
				set_encoding(format, &encodings[i]);
	}
}

static void read_media(struct sdp_reader *reader, char *line)
{
	struct sdp *sdp = reader->sdp;
	const char *media = take_word(&line, " ");
	int64_t port = number_in(take_word(&line, " "), UINT16_MAX);
	const char *protocol = take_word(&line, " ");
	struct address *address = NULL;

	reader->stream = sdp->stream_count < SDP_MAX_STREAMS ? &sdp->streams[sdp->stream_count++]
							     : &reader->surplus;
	snprintf(reader->stream->refusal, sizeof(reader->stream->refusal), "%.16s 0 %.20s %.*s",
		 media, protocol, (int)MIN(strcspn(line, " "), 20), line);
	text_make_printable(reader->stream->refusal);
	if (port <= 0 || reader->stream == &reader->surplus)
		return;

	if (streq(media, "audio") && !sdp->audio.port && strncasecmp(protocol, "RTP/AVP", 7) == 0) {
		reader->stream->role = STREAM_AUDIO;
		address = &sdp->audio;
		add_formats(sdp, line);
	} else if (streq(media, "application") && !sdp->floor.address.port &&
		   strcasecmp(text_trim(line), "MCPTT") == 0) {
		reader->stream->role = STREAM_FLOOR;
		address = &sdp->floor.address;
	}
	if (address) {
		*address = reader->session_host;
		address->port = (uint16_t)port;
	}
}

static void read_connection(struct sdp_reader *reader, char *line)
{
	struct address *address = &reader->session_host, host;

	take_word(&line, " ");
	take_word(&line, " ");
	if (!address_parse(&host, take_word(&line, " /")) ||
	    (reader->stream && reader->stream->role == STREAM_OTHER))
		return;
	if (reader->stream)
		address = reader->stream->role == STREAM_AUDIO ? &reader->sdp->audio
							       : &reader->sdp->floor.address;
	host.port = address->port;
	*address = host;
}

static void read_rtpmap(struct sdp_format *format, char *value)
{
	const char *name = take_word(&value, " /");

	*format = (struct sdp_format){ .payload_type = format->payload_type,
				       .codec = CODEC_NONE,
				       .octet_aligned = format->octet_aligned,
				       .modes = format->modes };
	snprintf(format->name, sizeof(format->name), "%s", name);
	format->clock = (unsigned)MAX(number_in(value, UINT32_MAX), 0);
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++)
		if (strcasecmp(name, encodings[i].name) == 0 && format->clock == encodings[i].clock)
			format->codec = encodings[i].codec;
}

static void read_audio_parameter(struct sdp_format *format, const char *name, char *value)
{
	if (strcasecmp(name, "octet-align") == 0)
		format->octet_aligned = number_in(value, 1) == 1;
	if (strcasecmp(name, "mode-set") == 0)
		for (const char *word; *(word = take_word(&value, ", "));) {
			int64_t mode = number_in(word, 8);

			format->modes |= mode >= 0 ? 1U << mode : 0;
		}

	/* These change the payload in ways that we do not follow. */
	if (strcasecmp(name, "interleaving") == 0 ||
	    ((strcasecmp(name, "crc") == 0 || strcasecmp(name, "robust-sorting") == 0) &&
	     number_in(value, 1) == 1)) {
		format->codec = CODEC_NONE;
		snprintf(format->name, sizeof(format->name), "amr-wb+%.16s", name);
	}
}

static void read_floor_parameter(struct sdp_floor *floor, const char *name, const char *value)
{
	floor->queueing |= streq(name, "mc_queueing");
	floor->implicit_request |= streq(name, "mc_implicit_request");
	floor->granted |= streq(name, "mc_granted");
	if (streq(name, "mc_priority"))
		floor->priority = (int)number_in(value, 255);
	if (streq(name, "mc_floor_ssrc"))
		floor->ssrc = number_in(value, UINT32_MAX);
	if (streq(name, "mc_ssrc"))
		floor->granted_ssrc = number_in(value, UINT32_MAX);
}

/* Indexed by does_not_send, and twice does_not_receive. */
static const char *const directions[] = { "sendrecv", "recvonly", "sendonly", "inactive", NULL };

static void read_direction(struct sdp *sdp, const char *attribute)
{
	int direction = names_find(directions, attribute);

	if (direction < 0)
		return;
	sdp->does_not_send = direction & 1;
	sdp->does_not_receive = direction & 2;
}

static void read_attribute(struct sdp_reader *reader, char *line)
{
	const char *attribute = take_word(&line, ":");
	int64_t type = number_in(take_word(&line, " "), 127);
	bool is_floor = reader->stream && reader->stream->role == STREAM_FLOOR;
	bool is_audio = reader->stream && reader->stream->role == STREAM_AUDIO;
	struct sdp_format *format =
		is_audio ? (struct sdp_format *)sdp_format_of_type(reader->sdp, (unsigned)type)
			 : NULL;

	if (format && streq(attribute, "rtpmap"))
		read_rtpmap(format, line);
	if (is_audio || !reader->stream)
		read_direction(reader->sdp, attribute);
	if (!streq(attribute, "fmtp"))
		return;
	for (char *parameter; *(parameter = take_word(&line, is_floor ? "; :" : ";"));) {
		const char *name = take_word(&parameter, "= ");

		if (is_floor)
			read_floor_parameter(&reader->sdp->floor, name, parameter);
		else if (format)
			read_audio_parameter(format, name, text_trim(parameter));
	}
}

bool sdp_parse(struct sdp *sdp, const struct slice *body)
{
	struct sdp_reader reader = { .sdp = sdp };
	char *text = body ? slice_strdup(*body) : NULL, *rest = text;

	*sdp = (struct sdp){ .floor = { .priority = -1, .ssrc = -1, .granted_ssrc = -1 } };
	for (char *line; text && *(line = take_word(&rest, "\r\n"));) {
		line = text_trim(line);
		if (starts_with(line, "m="))
			read_media(&reader, line + 2);
		else if (starts_with(line, "c="))
			read_connection(&reader, line + 2);
		else if (starts_with(line, "a="))
			read_attribute(&reader, line + 2);
	}
	free(text);

	/* One real server leaves out a=rtpmap, and can only mean the codec that MCPTT demands. */
	for (size_t i = 0; i < sdp->format_count; i++)
		if (sdp->formats[i].payload_type >= FIRST_DYNAMIC_TYPE && !sdp->formats[i].name[0])
			set_encoding(&sdp->formats[i], &encodings[0]);
	return sdp->stream_count > 0;
}

/* Offer and answer */

void sdp_make_offer(struct sdp *sdp, const struct codec_list *codecs, bool with_floor)
{
	*sdp = (struct sdp){
		.floor = { .priority = -1, .ssrc = -1, .granted_ssrc = -1 },
		.stream_count = with_floor ? 2 : 1,
		.streams = { { .role = STREAM_AUDIO }, { .role = STREAM_FLOOR } },
	};
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		if (codec_list_has(codecs, encodings[i].codec) &&
		    !sdp_format_of_codec(sdp, encodings[i].codec)) {
			sdp->formats[sdp->format_count].payload_type = encodings[i].payload_type;
			set_encoding(&sdp->formats[sdp->format_count++], &encodings[i]);
		}
	}
}

void sdp_keep_known_formats(struct sdp *sdp)
{
	size_t offered = sdp->format_count;

	sdp->format_count = 0;
	for (size_t i = 0; i < offered; i++)
		if (sdp->formats[i].codec != CODEC_NONE &&
		    !sdp_format_of_codec(sdp, sdp->formats[i].codec))
			sdp->formats[sdp->format_count++] = sdp->formats[i];
}

const struct sdp_format *sdp_format_of_codec(const struct sdp *sdp, enum codec codec)
{
	for (size_t i = 0; i < sdp->format_count; i++)
		if (sdp->formats[i].codec == codec)
			return &sdp->formats[i];
	return NULL;
}

const struct sdp_format *sdp_format_of_type(const struct sdp *sdp, unsigned payload_type)
{
	for (size_t i = 0; i < sdp->format_count; i++)
		if (sdp->formats[i].payload_type == payload_type)
			return &sdp->formats[i];
	return NULL;
}

void sdp_describe_codecs(const struct sdp *sdp, struct event *event)
{
	const struct sdp_format *amr_wb = sdp_format_of_codec(sdp, CODEC_AMR_WB);

	event_set_json(event, "codecs", sdp->format_count ? NULL : json_array());
	for (size_t i = 0; i < sdp->format_count; i++) {
		const struct sdp_format *format = &sdp->formats[i];
		char name[sizeof(format->name) + 8];

		/* A name of ours at the wrong clock rate is another codec. */
		if (format->codec != CODEC_NONE &&
		    format == sdp_format_of_codec(sdp, format->codec))
			event_append(event, "codecs", codec_names[format->codec]);
		if (format->codec != CODEC_NONE)
			continue;
		snprintf(name, sizeof(name), "%.23s/%u", format->name[0] ? format->name : "static",
			 (format->name[0] ? format->clock : format->payload_type) % 1000000);
		for (char *at = name; *at; at++)
			*at = (char)tolower((uint8_t)*at);
		event_append(event, "codecs", name);
	}
	if (amr_wb && amr_wb->modes)
		event_set_int(event, "amr_wb_modes", amr_wb->modes);
}

/* Writing */

static void write_amr_wb_parameters(const struct sdp_format *format, struct buf *out)
{
	const char *separator = "mode-set=";

	buf_printf(out, "a=fmtp:%u %s", format->payload_type,
		   format->octet_aligned ? "octet-align=1;" : "");
	for (unsigned mode = 0; mode <= 8; mode++) {
		if (format->modes >> mode & 1) {
			buf_printf(out, "%s%u", separator, mode);
			separator = ",";
		}
	}
	buf_printf(out, "%smode-change-capability=2;max-red=0\r\n", format->modes ? ";" : "");
}

static void write_audio(const struct sdp *sdp, struct buf *out)
{
	buf_printf(out, "m=audio %u RTP/AVP", sdp->audio.port);
	for (size_t i = 0; i < sdp->format_count; i++)
		buf_printf(out, " %u", sdp->formats[i].payload_type);
	buf_add_text(out, "\r\ni=speech\r\n");
	for (size_t i = 0; i < sdp->format_count; i++) {
		const struct sdp_format *format = &sdp->formats[i];

		buf_printf(out, "a=rtpmap:%u %s/%u%s\r\n", format->payload_type, format->name,
			   format->clock, format->codec == CODEC_AMR_WB ? "/1" : "");
		if (format->codec == CODEC_AMR_WB)
			write_amr_wb_parameters(format, out);
	}
	if (sdp->does_not_send || sdp->does_not_receive)
		buf_printf(out, "a=%s\r\n",
			   directions[sdp->does_not_send + 2 * sdp->does_not_receive]);
	buf_add_text(out, "a=ptime:20\r\na=maxptime:240\r\n");
}

static void write_floor(const struct sdp_floor *floor, struct buf *out)
{
	struct buf parameters = { 0 };

	buf_add_text(&parameters, floor->queueing ? ";mc_queueing" : "");
	if (floor->priority > 0)
		buf_printf(&parameters, ";mc_priority=%d", floor->priority);
	buf_add_text(&parameters, floor->implicit_request ? ";mc_implicit_request" : "");
	if (floor->ssrc >= 0)
		buf_printf(&parameters, ";mc_floor_ssrc=%" PRId64, floor->ssrc);
	buf_printf(out, "m=application %u udp MCPTT\r\n", floor->address.port);
	if (parameters.length)
		buf_printf(out, "a=fmtp:MCPTT %s\r\n", parameters.data + 1);
	buf_free(&parameters);
}

void sdp_write(const struct sdp *sdp, uint32_t session_id, unsigned version, struct buf *out)
{
	char host[ADDRESS_TEXT_SIZE];

	address_format_host(&sdp->audio, host);
	buf_printf(out, "v=0\r\no=- %" PRIu32 " %u IN IP%u %s\r\ns=-\r\nc=IN IP%u %s\r\nt=0 0\r\n",
		   session_id, version, sdp->audio.version, host, sdp->audio.version, host);
	for (size_t i = 0; i < sdp->stream_count; i++) {
		if (sdp->streams[i].role == STREAM_AUDIO)
			write_audio(sdp, out);
		else if (sdp->streams[i].role == STREAM_FLOOR)
			write_floor(&sdp->floor, out);
		else
			buf_printf(out, "m=%s\r\n", sdp->streams[i].refusal);
	}
}
