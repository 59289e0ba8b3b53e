/* Gives the parties of an event both their names. */
#ifndef IWF_MAP_TRANSLATE_H
#define IWF_MAP_TRANSLATE_H

#include "mapper.h"

/* Rejects the line if one of its names is bad. */
void translate_event(struct mapper *mapper, struct event *event);

/* The same for an event that may raise an emergency or alert, and may leave out its group. */
void translate_emergency(struct mapper *mapper, struct event *event);

#endif
