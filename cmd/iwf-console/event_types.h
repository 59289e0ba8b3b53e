/* The types of event that completion offers, and that a misspelt one is compared with. */
#ifndef IWF_CONSOLE_EVENT_TYPES_H
#define IWF_CONSOLE_EVENT_TYPES_H

/* Ends with NULL. */
extern const char *const event_types[];

#endif
