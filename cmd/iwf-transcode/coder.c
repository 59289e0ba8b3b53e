#include "coder.h"

#include "backend.h"
#include "builtin.h"

void coders_init(struct coders *coders, const struct site *site)
{
	*coders = (struct coders){ .amr_wb_mode = site->amr_wb_mode,
				   .pcm_rate = codec_rate(CODEC_PCM) };
	for (enum codec codec = 0; codec < CODEC_COUNT; codec++)
		if (!is_built_in(codec))
			coders->backends[codec] = backend_new(codec, &site->backends[codec]);
}

void coders_free(struct coders *coders)
{
	for (enum codec codec = 0; codec < CODEC_COUNT; codec++)
		backend_free(coders->backends[codec]);
}

int coders_check(struct coders *coders, enum codec codec, enum direction direction,
		 struct diag *diag)
{
	return is_built_in(codec) ? 0 : backend_check(coders->backends[codec], direction, diag);
}

int coder_open(struct coder **result, struct coders *coders, enum codec codec,
	       enum direction direction, struct diag *diag)
{
	if (!is_built_in(codec))
		return backend_open(result, coders->backends[codec], direction, diag);
	*result = builtin_open(coders, codec, direction);
	return 0;
}

void coder_close(struct coder *coder)
{
	if (coder)
		coder->ops->close(coder);
}
