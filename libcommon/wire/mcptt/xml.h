/* XML bodies: read into a small tree by local names, with DTDs refused; and written as text. */
#ifndef IWF_WIRE_MCPTT_XML_H
#define IWF_WIRE_MCPTT_XML_H

#include "base/bytes.h"

#define XML_MAX_DEPTH 32

struct xml_node {
	const char *name;
	const char *text;	 /* trimmed; "" if it has children */
	const char **attributes; /* name, value, name, value ..., NULL */
	struct xml_node *parent, *first_child, *next;
};

/* Returns the root, or NULL if the body is absent or bad. */
struct xml_node *xml_parse(const struct slice *body);
void xml_free(struct xml_node *root);

/* These take NULL for a node, and give NULL for what is not there. */

/* The next element of this name within `scope`, at any depth; `after` is NULL for the first. */
const struct xml_node *xml_next(const struct xml_node *scope, const struct xml_node *after,
				const char *name);
const char *xml_attribute(const struct xml_node *node, const char *name);

/* The text of the first such element, or of the one child that wraps it. Never "". */
const char *xml_value(const struct xml_node *scope, const char *name);

static inline const struct xml_node *xml_find(const struct xml_node *scope, const char *name)
{
	return xml_next(scope, NULL, name);
}

/* Adds the markup, with each "%s" in it replaced by the next string, escaped. */
void xml_add(struct buf *out, const char *markup, ...) PRINTF_LIKE(2, 3);

#define XML_DECLARATION "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"

#endif
