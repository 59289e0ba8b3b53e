/* The codecs that are compiled in. */
#ifndef IWF_TRANSCODE_BUILTIN_H
#define IWF_TRANSCODE_BUILTIN_H

#include "coder.h"

struct coder *builtin_open(const struct coders *coders, enum codec codec, enum direction direction);
bool is_built_in(enum codec codec);

#endif
