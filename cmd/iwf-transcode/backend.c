#include "backend.h"

#include <dlfcn.h>
#include <math.h>

#include "backend_command.h"
#include "backend_library.h"

static const char *const direction_keys[] = { "decoder", "encoder" };

struct backend *backend_new(enum codec codec, const struct backend_config *config)
{
	struct backend *backend = xalloc(sizeof(*backend));

	backend->codec = codec;
	backend->config = *config;
	backend->config.library = xstrdup(config->library);
	backend->config.commands[DECODE] = xstrdup(config->commands[DECODE]);
	backend->config.commands[ENCODE] = xstrdup(config->commands[ENCODE]);
	return backend;
}

void backend_free(struct backend *backend)
{
	if (!backend)
		return;
	if (backend->library)
		dlclose(backend->library);
	free((void *)backend->config.library);
	free((void *)backend->config.commands[DECODE]);
	free((void *)backend->config.commands[ENCODE]);
	free(backend);
}

int backend_check(struct backend *backend, enum direction direction, struct diag *diag)
{
	static const char *const libraries[CODEC_COUNT] = {
		[CODEC_AMBE2] = "a \"library\" with the dvmvocoder interface, or ",
		[CODEC_ACELP] = "a \"library\" with the tetra-codec interface, or ",
	};
	const char *name = codec_names[backend->codec];

	if (backend->config.commands[direction])
		return 0;
	if (backend->config.library)
		return backend->library ? 0 : library_load(backend, diag);
	return diag_set(
		diag, -ENOSYS,
		"there is no %s %s: under codecs.%s in the site file, name %sa command as its "
		"\"%s\"; see iwf-transcode(1)",
		name, direction_keys[direction], name, or_else(libraries[backend->codec], ""),
		direction_keys[direction]);
}

int backend_open(struct coder **result, struct backend *backend, enum direction direction,
		 struct diag *diag)
{
	int rc = backend_check(backend, direction, diag);

	if (rc < 0)
		return rc;
	if (backend->config.commands[direction])
		return command_open(result, backend, direction, diag);
	*result = library_open(backend, direction);
	return 0;
}

struct coder backend_coder(const struct backend *backend, const struct coder_ops *ops)
{
	struct frame frame = { .codec = backend->codec };
	unsigned rate =
		backend->config.rate ? (unsigned)backend->config.rate : codec_rate(backend->codec);
	size_t samples = (size_t)(frame_duration(&frame) * rate / SECONDS(1));

	return (struct coder){ ops, rate, samples,
			       (size_t)(backend->config.delay * rate / SECONDS(1)) };
}

void backend_finish_pcm(const struct backend *backend, const struct coder *coder, struct pcm *pcm)
{
	float gain = powf(10, (float)backend->config.gain_db / 20);

	pcm->rate = coder->rate;
	pcm->count = coder->frame_samples;
	for (size_t i = 0; backend->config.gain_db && i < pcm->count; i++)
		pcm->samples[i] =
			(int16_t)CLAMP(gain * (float)pcm->samples[i], INT16_MIN, INT16_MAX);
}
