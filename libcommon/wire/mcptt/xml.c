/*
 * Expat's callbacks build the tree, and stop the parser at a DTD or beyond XML_MAX_DEPTH, which
 * also bounds the recursion of xml_free(). Namespaces are not resolved: a prefix is just cut off. A
 * node owns its text unless that is empty. One parser serves every body, so xml_parse() is not
 * thread-safe.
 */
#include "wire/mcptt/xml.h"

#include <ctype.h>
#include <expat.h>

#include "base/text.h"

struct builder {
	XML_Parser parser;
	struct xml_node *root;
	struct xml_node *open;	     /* the innermost element that has not ended */
	struct xml_node *last_ended; /* its latest child, or NULL */
	struct buf text;
	int depth;
};

/* Building the tree */

static const char *local_name(const char *name)
{
	const char *colon = strrchr(name, ':');

	return colon ? colon + 1 : name;
}

static const char *copy_to(char **room, const char *text)
{
	const char *copy = *room;

	*room = stpcpy(*room, text) + 1;
	return copy;
}

/* A node is one allocation, with its name and attributes behind it. */
static struct xml_node *new_node(const char *name, const char **attributes)
{
	size_t count = 0, text_size = strlen(name) + 1;

	for (; attributes[count]; count++)
		text_size += strlen(attributes[count]) + 1;

	struct xml_node *node = xalloc(sizeof(*node) + (count + 1) * sizeof(char *) + text_size);
	char *room = (char *)(node + 1) + (count + 1) * sizeof(char *);

	node->attributes = (const char **)(node + 1);
	node->name = copy_to(&room, local_name(name));
	node->text = "";
	for (size_t i = 0; i < count; i++)
		node->attributes[i] =
			copy_to(&room, i % 2 ? attributes[i] : local_name(attributes[i]));
	return node;
}

static void start_element(void *context, const char *name, const char **attributes)
{
	struct builder *builder = context;
	struct xml_node *node = new_node(name, attributes);

	node->parent = builder->open;
	if (builder->last_ended)
		builder->last_ended->next = node;
	else
		*(builder->open ? &builder->open->first_child : &builder->root) = node;
	builder->open = node;
	builder->last_ended = NULL;
	buf_truncate(&builder->text, 0);
	if (++builder->depth > XML_MAX_DEPTH)
		XML_StopParser(builder->parser, XML_FALSE);
}

static void end_element(void *context, const char *name)
{
	struct builder *builder = context;
	struct xml_node *node = builder->open;

	if (!node->first_child && builder->text.length && *text_trim(builder->text.data))
		node->text = xstrdup(text_trim(builder->text.data));
	buf_truncate(&builder->text, 0);
	builder->last_ended = node;
	builder->open = node->parent;
	builder->depth--;
}

static void take_text(void *context, const char *text, int length)
{
	buf_add(&((struct builder *)context)->text, text, (size_t)length);
}

static void refuse_dtd(void *context, const char *name, const char *system, const char *public,
		       int subset)
{
	XML_StopParser(((struct builder *)context)->parser, XML_FALSE);
}

struct xml_node *xml_parse(const struct slice *body)
{
	static XML_Parser parser;

	if (!body)
		return NULL;

	struct slice text = *body;

	/* Peers put a blank line before the declaration, which XML does not allow. */
	while (text.length > 0 && isspace(text.data[0]))
		slice_take(&text, 1);
	if (parser)
		XML_ParserReset(parser, NULL);
	else if (!(parser = XML_ParserCreate(NULL)))
		return NULL;

	struct builder builder = { .parser = parser };

	/* A salt from the kernel for each body would cost more than parsing one; bodies are small.
	 */
	XML_SetHashSalt(parser, (unsigned long)&parser);
	XML_SetUserData(parser, &builder);
	XML_SetElementHandler(parser, start_element, end_element);
	XML_SetCharacterDataHandler(parser, take_text);
	XML_SetStartDoctypeDeclHandler(parser, refuse_dtd);

	bool valid = XML_Parse(parser, (const char *)text.data, (int)text.length, XML_TRUE) ==
		     XML_STATUS_OK;

	buf_free(&builder.text);
	if (valid)
		return builder.root;
	xml_free(builder.root);
	return NULL;
}

void xml_free(struct xml_node *root)
{
	while (root) {
		struct xml_node *next = root->next;

		xml_free(root->first_child);
		if (*root->text)
			free((void *)root->text);
		free(root);
		root = next;
	}
}

/* Searching it */

static const struct xml_node *in_document_order(const struct xml_node *scope,
						const struct xml_node *node)
{
	if (node->first_child)
		return node->first_child;
	while (node != scope && !node->next)
		node = node->parent;
	return node == scope ? NULL : node->next;
}

const struct xml_node *xml_next(const struct xml_node *scope, const struct xml_node *after,
				const char *name)
{
	const struct xml_node *node = after ? after : scope;

	while (node && (node = in_document_order(scope, node)) && !streq(node->name, name))
		continue;
	return node;
}

const char *xml_attribute(const struct xml_node *node, const char *name)
{
	for (size_t i = 0; node && node->attributes[i]; i += 2)
		if (streq(node->attributes[i], name))
			return node->attributes[i + 1];
	return NULL;
}

const char *xml_value(const struct xml_node *scope, const char *name)
{
	const struct xml_node *node = xml_find(scope, name);

	if (node && node->first_child)
		node = node->first_child;
	return node && *node->text ? node->text : NULL;
}

/* Writing */

void xml_add(struct buf *out, const char *markup, ...)
{
	va_list arguments;

	va_start(arguments, markup);
	for (const char *placeholder; (placeholder = strstr(markup, "%s"));
	     markup = placeholder + 2) {
		buf_add(out, markup, (size_t)(placeholder - markup));
		text_add_as_markup(out, va_arg(arguments, const char *));
	}
	va_end(arguments);
	buf_add_text(out, markup);
}
