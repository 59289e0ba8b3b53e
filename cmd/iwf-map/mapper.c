/* Lookups for the stage, through a cache: a busy stream names the same parties over and over. */
#include "mapper.h"

#define MAX_CACHED 200000

static void free_names(void *value)
{
	struct names *names = value;

	party_free(&names->party);
	free((void *)names->alias);
	free(names);
}

static void free_identities(void *value)
{
	struct identities *identities = value;

	if (identities)
		free(identities->list);
	free(identities);
}

void mapper_forget_all(struct mapper *mapper)
{
	for (enum id_kind kind = 0; kind < ID_KINDS; kind++)
		dict_clear(&mapper->identities[kind], free_identities);
	dict_clear(&mapper->cache, free_names);
	mapper->cached_for = mapper->leases.changes;
}

static void look_at_store(struct mapper *mapper)
{
	const char *path = mapper->stage.invocation->db_path;
	struct diag ignored;

	/* A store that did not exist when we began may have been made since. */
	if (path && table_generation(mapper->map.store) < 0) {
		store_close(mapper->map.store);
		mapper->map.store = NULL;
		store_open(&mapper->map.store, path, false, &map_schema, &ignored);
	}
	if (table_generation(mapper->map.store) != mapper->generation) {
		mapper->generation = table_generation(mapper->map.store);
		leases_review(&mapper->leases);
		mapper_forget_all(mapper);
	}
	mapper->store_may_differ = false;
}

void mapper_start(struct mapper *mapper)
{
	look_at_store(mapper);
	regroups_restore(&mapper->regroups);
	emergencies_restore(&mapper->emergencies);
}

void mapper_refresh(struct mapper *mapper)
{
	if (mapper->store_may_differ) {
		look_at_store(mapper);
		/* Leases may have run out while nothing was running. */
		clock_advance(&mapper->stage.clock, mapper->stage.clock.now);
	}
	if (mapper->cached_for != mapper->leases.changes || mapper->cache.count > MAX_CACHED)
		mapper_forget_all(mapper);
}

struct question {
	char key[LMR_NAME_SIZE + URI_MAX_LENGTH + 8];
};

/* Returns NULL for a text too long to be any name. */
static const char *ask(struct question *question, char sort, enum id_kind kind,
		       const struct lmr_system *system, const char *text)
{
	char *end = question->key;

	if (strlen(text) > URI_MAX_LENGTH)
		return NULL;
	*end++ = sort;
	*end++ = (char)('0' + kind);
	end = stpcpy(end, system ? system->name : "");
	*end++ = ' ';
	stpcpy(end, text);
	return question->key;
}

static const struct names *used(struct mapper *mapper, const struct names *names)
{
	if (names->leased)
		leases_renew(&mapper->leases, &names->id);
	return names;
}

void mapper_renew(struct mapper *mapper, const struct identities *identities)
{
	for (size_t i = 0; i < identities->count; i++)
		used(mapper, identities->names[i]);
}

static const struct names *keep(struct mapper *mapper, const char *key, const char *uri,
				const struct lmr_id *id, const struct mapping *found)
{
	struct names *names = xalloc(sizeof(*names));
	char lmr[LMR_TEXT_SIZE];

	id = found ? &found->id : id;
	*names = (struct names){
		.party = party_copy((struct party){ .uri = found ? found->uri : uri,
						    .lmr = id ? lmr_id_format(id, lmr) : NULL }),
		.id = id ? *id : (struct lmr_id){ .kind = ID_USER },
		.alias = found && *found->alias ? xstrdup(found->alias) : NULL,
		.system = id ? site_system_of(mapper->map.site, id) : NULL,
		.leased = found && found->by == BY_LEASE,
	};
	dict_put(&mapper->cache, key, names);
	return names;
}

const struct names *mapper_from_lmr(struct mapper *mapper, const char *text, enum id_kind kind,
				    struct diag *diag)
{
	struct question question;
	const char *key = ask(&question, 'l', kind, NULL, text);
	const struct names *names = dict_get(&mapper->cache, key);
	struct mapping found;
	struct lmr_id id;

	if (names)
		return used(mapper, names);
	if (!key)
		diag_printf(diag, "\"%.60s...\" is too long for an LMR identity", text);
	if (!key || lmr_id_parse(&id, text, kind, &mapper->map.site->systems, diag) < 0)
		return NULL;
	return used(mapper, keep(mapper, key, NULL, lmr_id_is_nobody(&id) ? NULL : &id,
				 idmap_from_lmr(&mapper->map, &id, &found) ? &found : NULL));
}

const struct names *mapper_from_uri(struct mapper *mapper, const char *text, enum id_kind kind,
				    const struct lmr_system *system, struct diag *diag)
{
	struct question question;
	const char *key = ask(&question, 'u', kind, system, text);
	const struct names *names = dict_get(&mapper->cache, key);
	char uri[URI_MAX_LENGTH + 1];
	struct mapping found;

	if (names)
		return used(mapper, names);
	if (uri_canonical(text, uri, diag) < 0)
		return NULL;

	bool mapped =
		(system && idmap_from_uri(&mapper->map, uri, kind, &system->network, &found)) ||
		idmap_from_uri(&mapper->map, uri, kind, NULL, &found);

	return used(mapper, keep(mapper, key, uri, NULL, mapped ? &found : NULL));
}

/* Its name in this very system, if it has one. Looking is no use of a lease. */
static const struct names *find_in(struct mapper *mapper, const char *uri, enum id_kind kind,
				   const struct lmr_system *system)
{
	struct question question;
	const char *key = ask(&question, 'p', kind, system, uri);
	const struct names *names = dict_get(&mapper->cache, key);
	struct mapping found;

	if (!names &&
	    idmap_from_uri(&mapper->map, uri, kind, system ? &system->network : NULL, &found))
		names = keep(mapper, key, NULL, NULL, &found);
	return names;
}

static void add_identity(struct identities *identities, const struct names *names)
{
	for (size_t i = 0; names && i < identities->count; i++)
		if (streq(identities->names[i]->party.lmr, names->party.lmr))
			return;
	if (names)
		identities->names[identities->count++] = names;
}

const struct identities *mapper_identities(struct mapper *mapper, const char *uri,
					   enum id_kind kind)
{
	const struct dict *systems = &mapper->map.site->systems;
	struct identities *identities = dict_get(&mapper->identities[kind], uri);
	const struct lmr_system *system;
	struct buf list = { 0 };

	if (identities)
		return identities;
	identities = xalloc(sizeof(*identities) + (systems->count + 1) * sizeof(struct names *));

	/* The first may be in a system that the site does not describe. */
	add_identity(identities, find_in(mapper, uri, kind, NULL));
	dict_foreach (system, systems)
		add_identity(identities, find_in(mapper, uri, kind, system));
	for (size_t i = 0; identities->count > 1 && i < identities->count; i++)
		buf_printf(&list, "%s\"%s\"%s", i ? "," : "[", identities->names[i]->party.lmr,
			   i + 1 < identities->count ? "" : "]");
	identities->list = list.data;
	dict_put(&mapper->identities[kind], uri, identities);
	return identities;
}

static void report_exhausted(struct mapper *mapper, enum id_kind kind,
			     const struct lmr_system *system, const char *uri)
{
	struct question question;
	const char *key = ask(&question, 'p', kind, system, "");
	struct diag diag;

	if (system->pool[kind].last == 0 || dict_get(&mapper->exhausted, key))
		return;
	dict_put(&mapper->exhausted, key, mapper);
	diag_printf(
		&diag,
		"the %s_pool of %s is exhausted, so %s gets no number; widen it, or shorten lease_s",
		id_kind_names[kind], system->name, uri);
	stage_report(&mapper->stage, diag.text);
}

const struct names *mapper_lend(struct mapper *mapper, const char *uri, enum id_kind kind,
				const struct lmr_system *system, enum side asked_by)
{
	const struct names *names = find_in(mapper, uri, kind, system);
	struct question question;
	struct mapping lent;

	if (names)
		return used(mapper, names);
	if (!leases_lend(&mapper->leases, uri, kind, system, asked_by, &lent)) {
		report_exhausted(mapper, kind, system, uri);
		return NULL;
	}
	dict_remove(&mapper->exhausted, ask(&question, 'p', kind, system, ""));
	free_identities(dict_remove(&mapper->identities[kind], uri));
	return keep(mapper, ask(&question, 'p', kind, system, uri), NULL, NULL, &lent);
}
