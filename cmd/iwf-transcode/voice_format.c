#include "voice_format.h"

#include <sndfile.h>
#include <strings.h>

static const struct file_format sound_file = { "wav", CONTAINER_SOUND, CODEC_PCM, NULL, 0 };

static const struct file_format formats[] = {
	{ "awb", CONTAINER_AWB, CODEC_AMR_WB, "#!AMR-WB\n", 0 },
	{ "amr-wb", CONTAINER_AWB, CODEC_AMR_WB, "#!AMR-WB\n", 0 },
	{ "imbe", CONTAINER_BARE, CODEC_IMBE, NULL, 11 },
	{ "imbe-fec", CONTAINER_BARE, CODEC_IMBE, NULL, 18 },
	{ "imb", CONTAINER_DSD, CODEC_IMBE, ".imb", 11 },
	{ "amb", CONTAINER_DSD, CODEC_AMBE2, ".amb", 7 },
	{ "ambe2", CONTAINER_BARE, CODEC_AMBE2, NULL, 7 },
	{ "ambe", CONTAINER_BARE, CODEC_AMBE2, NULL, 9 },
	{ "mbe", CONTAINER_MBE, CODEC_IMBE, NULL, 0 },
	{ "acelp", CONTAINER_BARE, CODEC_ACELP, NULL, 18 },
	{ "pcmu", CONTAINER_BARE, CODEC_PCMU, NULL, 0 },
	{ "ul", CONTAINER_BARE, CODEC_PCMU, NULL, 0 },
	{ "pcma", CONTAINER_BARE, CODEC_PCMA, NULL, 0 },
	{ "al", CONTAINER_BARE, CODEC_PCMA, NULL, 0 },
	{ "pcm", CONTAINER_BARE, CODEC_PCM, NULL, 0 },
	{ "raw", CONTAINER_BARE, CODEC_PCM, NULL, 0 },
	{ "s16", CONTAINER_BARE, CODEC_PCM, NULL, 0 },
	{ "events", CONTAINER_EVENTS, CODEC_NONE, NULL, 0 },
	{ "jsonl", CONTAINER_EVENTS, CODEC_NONE, NULL, 0 },
};

int sound_type(const char *extension)
{
	static const struct {
		const char *extension;
		int type;
	} types[] = {
		{ "wav", SF_FORMAT_WAV | SF_FORMAT_PCM_16 },
		{ "flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_16 },
		{ "aiff", SF_FORMAT_AIFF | SF_FORMAT_PCM_16 },
		{ "aif", SF_FORMAT_AIFF | SF_FORMAT_PCM_16 },
		{ "au", SF_FORMAT_AU | SF_FORMAT_PCM_16 },
		{ "caf", SF_FORMAT_CAF | SF_FORMAT_PCM_16 },
		{ "w64", SF_FORMAT_W64 | SF_FORMAT_PCM_16 },
		{ "ogg", SF_FORMAT_OGG | SF_FORMAT_VORBIS },
	};

	for (size_t i = 0; extension && i < ARRAY_SIZE(types); i++)
		if (strcasecmp(types[i].extension, extension) == 0)
			return types[i].type;
	return 0;
}

const struct file_format *format_by_name(const char *name)
{
	for (size_t i = 0; name && i < ARRAY_SIZE(formats); i++)
		if (strcasecmp(formats[i].name, name) == 0)
			return &formats[i];
	return sound_type(name) ? &sound_file : NULL;
}

const struct file_format *format_by_path(const char *path)
{
	const char *dot = strrchr(path, '.');

	return dot ? format_by_name(dot + 1) : NULL;
}

static bool opens_with(const uint8_t *bytes, size_t length, const char *magic)
{
	return magic && length >= strlen(magic) && memcmp(bytes, magic, strlen(magic)) == 0;
}

const struct file_format *format_by_content(const uint8_t *bytes, size_t length)
{
	static const char *const sound_magics[] = { "RIFF", "RF64", "fLaC", "OggS",
						    "FORM", ".snd", "caff" };

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (opens_with(bytes, length, formats[i].magic))
			return &formats[i];
	for (size_t i = 0; i < ARRAY_SIZE(sound_magics); i++)
		if (opens_with(bytes, length, sound_magics[i]))
			return &sound_file;
	return NULL;
}
