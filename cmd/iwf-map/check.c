/* iwf-map check */
#include "check.h"

#include <stdarg.h>

#include "arguments.h"
#include "cli/output.h"
#include "idmap.h"

struct checker {
	struct idmap map;
	size_t clashes;
};

static const char *const places[] = { "the site file", "the store", "a lease" };

static PRINTF_LIKE(3, 4) void note(struct checker *checker, const struct mapping *about,
				   const char *format, ...)
{
	struct buf text = { 0 };
	char lmr[LMR_TEXT_SIZE];
	va_list arguments;

	if (about)
		buf_printf(&text, "%s %s = %s in %s: ", id_kind_names[about->id.kind],
			   lmr_id_format(&about->id, lmr), about->uri, places[about->by]);
	va_start(arguments, format);
	buf_vprintf(&text, format, arguments);
	va_end(arguments);
	output_printf("%s\n", buf_text(&text));
	buf_free(&text);
	checker->clashes++;
	if (output_is_full())
		output_flush();
}

static void check_against_site(struct checker *checker, const struct mapping *row)
{
	const struct site *site = checker->map.site;
	char lmr[LMR_TEXT_SIZE];
	struct mapping entry;

	if (site_find_lmr(site, &row->id, &entry)
		    ? !streq(entry.uri, row->uri)
		    : site_find_uri(site, row->uri, row->id.kind, &row->id.network, &entry))
		note(checker, row, "the site file has %s = %s, which wins",
		     lmr_id_format(&entry.id, lmr), entry.uri);
	if (row->by == BY_LEASE && !idmap_in_pool(site, &row->id))
		note(checker, row, "the number lies outside the pool");
}

/* An entry that takes the URI of another number's rule leaves that number without. */
static void check_against_rules(struct checker *checker, const struct mapping *row)
{
	char lmr[LMR_TEXT_SIZE];
	struct lmr_id owner;

	if (row->by != BY_LEASE &&
	    idmap_rule_reads(checker->map.site, row->uri, row->id.kind, &owner) &&
	    (owner.number != row->id.number ||
	     !lmr_network_same(&owner.network, &row->id.network)) &&
	    !idmap_holds(&checker->map, &owner))
		note(checker, row, "the rule gives this URI to %s", lmr_id_format(&owner, lmr));
}

/* TETRA has one space of numbers for users and groups, and MCPTT one of URIs. */
static void check_against_other_kind(struct checker *checker, const struct mapping *row)
{
	struct lmr_id twin = row->id;
	struct mapping other;

	twin.kind = !twin.kind;
	if (row->id.network.type == LMR_TETRA && row->id.kind == ID_GROUP &&
	    idmap_holds(&checker->map, &twin))
		note(checker, row, "a user has the same number");
	if (row->id.network.type == LMR_TETRA && idmap_in_pool(checker->map.site, &twin))
		note(checker, row, "the number lies in the %s_pool", id_kind_names[twin.kind]);
	if (row->id.kind == ID_GROUP &&
	    idmap_from_uri(&checker->map, row->uri, ID_USER, NULL, &other))
		note(checker, row, "a user has the same URI");
}

static void check_row(void *context, const struct mapping *row)
{
	struct checker *checker = context;
	struct mapping entry;

	if (row->by != BY_SITE)
		check_against_site(checker, row);
	if (row->by != BY_SITE && site_find_lmr(checker->map.site, &row->id, &entry))
		return;
	if (row->by != BY_LEASE && idmap_in_pool(checker->map.site, &row->id))
		note(checker, row, "the number lies in the %s_pool", id_kind_names[row->id.kind]);
	if (streq(row->uri, checker->map.site->identity))
		note(checker, row, "that is the gateway's own identity");
	check_against_rules(checker, row);
	check_against_other_kind(checker, row);
}

/* Whether the second rule makes URIs that the first would read too, as sip:1{id}@x and sip:{id}@x.
 */
static bool rules_overlap(const char *a, const char *b)
{
	if (!a || !b || a == b)
		return false;

	size_t a_hole = strcspn(a, "{"), b_hole = strcspn(b, "{");

	return a_hole <= b_hole && strncmp(a, b, a_hole) == 0 && streq(a + a_hole, b + b_hole) &&
	       b[a_hole] != '0' && a_hole + strspn(b + a_hole, "0123456789") == b_hole;
}

static void check_system(struct checker *checker, const struct lmr_system *system)
{
	const struct range *users = &system->pool[ID_USER], *groups = &system->pool[ID_GROUP];
	const struct lmr_system *other;

	if (system->network.type == LMR_TETRA && users->last && users->first <= groups->last &&
	    groups->first <= users->last)
		note(checker, NULL, "%s: the user_pool and the group_pool overlap", system->name);
	dict_foreach (other, &checker->map.site->systems)
		for (int pair = 0; pair < ID_KINDS * ID_KINDS; pair++)
			if (rules_overlap(system->rule[pair / ID_KINDS],
					  other->rule[pair % ID_KINDS]))
				note(checker, NULL, "%s: the rule %s overlaps %s of %s",
				     system->name, system->rule[pair / ID_KINDS],
				     other->rule[pair % ID_KINDS], other->name);
}

static void check_groups_are_mapped(struct checker *checker)
{
	struct mapping found;

	for (const struct dict_entry *entry = checker->map.site->groups.first; entry;
	     entry = entry->next)
		if (is_mcptt_uri(entry->key) &&
		    !idmap_from_uri(&checker->map, entry->key, ID_GROUP, NULL, &found))
			note(checker, NULL,
			     "group %s in the site file: no entry or rule gives it an LMR identity",
			     entry->key);
}

int run_check(struct invocation *invocation)
{
	struct checker checker = { .map = { .site = invocation->site,
					    .store = open_for_reading(invocation) } };
	const struct site *site = invocation->site;
	const struct lmr_system *system;
	const struct site_entry *entry;
	struct mapping row;

	dict_foreach (system, &site->systems)
		check_system(&checker, system);
	for (enum id_kind kind = 0; kind < ID_KINDS; kind++)
		dict_foreach (entry, &site->entry_by_lmr[kind])
			if (site_find_lmr(site, &entry->id, &row))
				check_row(&checker, &row);
	check_groups_are_mapped(&checker);
	table_read(checker.map.store, false, check_row, &checker);
	store_close(checker.map.store);
	if (checker.clashes == 0)
		report("no clashes");
	return checker.clashes ? EXIT_BAD_INPUT : EXIT_DONE;
}
