/* What the readers of a site file share. Every key of iwf-site(5) has a row in one of their tables.
 */
#ifndef IWF_SITE_READING_H
#define IWF_SITE_READING_H

#include "site/settings.h"
#include "site/site.h"

#define DAY_S 86400

/* values.c. What these allocate is freed with the site. */

void *site_alloc(struct site *site, size_t size);
char *site_strdup(struct site *site, const char *text);
struct dict *site_new_members(struct site *site);

setting_fn read_text, read_uri, read_domain, read_rule; /* const char * */
setting_fn read_address;
setting_fn read_range;
setting_fn read_hex; /* uint32_t */

int read_lmr_id(struct settings_reader *reader, json_t *value, const struct json_path *path,
		enum id_kind kind, struct lmr_id *id);

typedef int item_fn(struct settings_reader *reader, json_t *item, const struct json_path *path,
		    void *field);

int read_list(struct settings_reader *reader, json_t *list, const struct json_path *path,
	      item_fn *read_item, void *field);

/* systems.c */

setting_fn read_systems;

/* links.c */

int read_link(struct settings_reader *reader, json_t *object, const struct json_path *path,
	      struct lmr_system *system);

/* Once the entries have been read. */
int resolve_link_groups(struct settings_reader *reader);

/* entries.c */

setting_fn read_users, read_groups;

extern const struct setting user_settings[], group_settings[];

/* These tables open with the two names and the alias, which the defaults do without. */
#define WITHOUT_NAMES(table) ((table) + 3)

#endif
