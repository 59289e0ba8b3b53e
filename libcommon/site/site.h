/* The site file: who we are, which radio systems there are, and how each group behaves. */
#ifndef IWF_SITE_SITE_H
#define IWF_SITE_SITE_H

#include "base/address.h"
#include "event/check.h"
#include "event/codec.h"
#include "event/identity.h"
#include "event/party.h"
#include "event/result.h"

enum home {
	HOME_BY_DOMAIN = -1, /* site_group() never returns this */
	HOME_LMR,
	HOME_MCPTT,
	HOME_BOTH,
};

enum affiliation_mode {
	AFFILIATE_EACH,
	AFFILIATE_FIRST,
	AFFILIATE_STATIC,
	AFFILIATE_IMPLICIT,
};

enum floor_arbiter {
	ARBITER_IWF,
	ARBITER_LMR,
};

enum trunking {
	TRUNKING_MESSAGE,
	TRUNKING_TRANSMISSION,
};

enum encryption_policy {
	ENCRYPTION_ALLOWED,
	ENCRYPTION_REQUIRED,
	ENCRYPTION_FORBIDDEN,
};

extern const char *const encryption_names[];

/* From `first` to `last`; both 0 for none. */
struct range {
	uint32_t first;
	uint32_t last;
};

enum private_emergency {
	PRIVATE_EMERGENCY_NATIVE,
	PRIVATE_EMERGENCY_DOWNGRADE,
	PRIVATE_EMERGENCY_REFUSE,
};

struct private_config {
	bool duplex;
	bool implicit_floor;
	bool e2ee;
	bool callback;
	unsigned commencement; /* a bit for each of commencement_names */
	enum private_emergency emergency;
	usec_t ring;
	usec_t hang;
};

enum cancel_policy {
	CANCEL_BY_INITIATOR, /* or by a user who may cancel */
	CANCEL_BY_PRIVILEGED,
	CANCEL_BY_ANYONE,
};

struct emergency_policy {
	enum cancel_policy cancel;
	unsigned trusted; /* a bit for each side whose cancel needs no check */
	usec_t timeout;	  /* 0: none */
	bool tracking;
	bool preempt;
};

enum link_protocol {
	LINK_NONE,
	LINK_MMDVM,
	LINK_USRP,
	LINK_COMMAND,
};

extern const char *const link_protocol_names[];

struct link_config {
	enum link_protocol protocol;
	struct address listen, peer;
	struct lmr_id group;   /* nobody: the link carries all the system's groups */
	const char *group_uri; /* if it was given so; the site's entries then give `group` */
	char callsign[11];
	bool assume_clear;
	const char *command; /* a line for the shell */
};

#define LMR_PRIORITIES 16

struct priority_table {
	size_t count; /* 0: priorities are not mapped */
	struct {
		int lmr;
		int floor;
	} rows[LMR_PRIORITIES];
};

struct lmr_system {
	struct lmr_network network; /* first, so that site->systems serves lmr_id_parse() */
	const char *name;
	enum codec codec;
	const char *rule[ID_KINDS]; /* a URI with {id} in it, or NULL */
	struct range pool[ID_KINDS];
	usec_t lease_time;
	struct link_config link;
	struct priority_table priorities;
	bool single_group;
	bool dual_floor;
	struct private_config private_calls;
	struct {
		bool supported;
		bool busy;
		bool emergency;
		bool announcement;
	} regroup;
};

/* One line of the site's identity map. */
struct site_entry {
	const char *uri;
	struct lmr_id id;
	struct site_entry *next; /* the same URI in another system */
};

struct user_config {
	const char *alias;
	int max_priority;
	bool may_cancel_emergency;
	const char *emergency_group; /* either name, or NULL */
};

struct member_config {
	bool may_call;
	bool may_join;
	bool receive_only;
};

struct group_config {
	bool listed; /* the group has an entry of its own */
	const char *alias;
	enum home home;
	enum affiliation_mode affiliation;
	enum floor_arbiter floor;
	enum call_kind kind;
	enum trunking trunking;
	enum encryption_policy encryption;
	const struct dict *members; /* of struct member_config; NULL: anyone */
	int max_participants;	    /* 0: no limit */
	int max_queue;
	int priority;
	int security;
	struct emergency_policy emergency;
	bool offer_lmr_codec;
	bool disabled;
	bool announcement;
	bool queueing;
	bool timestamps;
	usec_t fair_window;
	usec_t hang;
	usec_t max_duration; /* 0: no limit */
	usec_t offer_interval;
	usec_t affiliation_lifetime; /* 0: no limit */
	usec_t voice_buffer;
};

/* TS 24.380 11.1 and 11.2. A counter includes the first send. */
struct floor_timers {
	usec_t t1, t2, t3, t7, t8, t11, t12, t20, t100, t101, t104;
	int c7, c8, c20, c100, c101, c104;
};

/* Where a codec that is not built in comes from. A number that is 0 takes the codec's own. */
struct backend_config {
	const char *library;
	const char *commands[2]; /* to decode, to encode */
	int frame_bytes;
	int rate;
	int gain_db;
	usec_t delay;
	usec_t timeout;
};

enum transport {
	TRANSPORT_UDP,
	TRANSPORT_TCP,
};

struct peer_config {
	struct address address;
	bool lenient; /* it may leave out Accept-Contact, or one of its feature tags */
};

struct site {
	const char *domain;
	const char *identity;
	const char *socket;
	bool strict;
	int preempt_priority;
	int max_calls; /* 0: no limit */
	int max_legs;  /* 0: no limit */
	int retry_after_s;
	struct {
		struct address listen;
		struct address peer;
		const char *psi;
		struct range media_ports;
		enum transport transport;
		struct dict peers;	 /* struct peer_config, by host */
		usec_t options_interval; /* 0: the peer is taken to be there */
		int session_s;
		int max_transactions;
		bool learn_addresses;
		const char *resource_priority[LEVEL_EMERGENCY + 1];
	} mcptt;
	struct floor_timers floor_timers;
	int amr_wb_mode;
	struct backend_config backends[CODEC_COUNT];
	struct user_config user_defaults;
	struct group_config group_defaults;

	struct dict systems;		    /* name: struct lmr_system */
	struct dict users;		    /* either name: struct user_config */
	struct dict groups;		    /* either name: struct group_config */
	struct dict entry_by_uri[ID_KINDS]; /* struct site_entry */
	struct dict entry_by_lmr[ID_KINDS]; /* struct site_entry */
	struct site_memory *memory;
};

/* With a NULL path, gives the built-in defaults. A fault is described with its file and line. */
int site_load(struct site **result, const char *path, struct diag *diag);
int site_from_json(struct site **result, json_t *json, struct diag *diag);

/* The contents of a site file, once they are known to make a site. */
int site_load_json(json_t **result, const char *path, struct diag *diag);
void site_free(struct site *site);

struct group_config site_group(const struct site *site, struct party group);
const struct user_config *site_user(const struct site *site, struct party user);

/* NULL if the group has a list of members and the user is not on it. */
const struct member_config *site_member(const struct group_config *group, struct party user);

/* Whether the group's policy lets this user cancel another's emergency. */
bool site_may_overrule(const struct site *site, const struct group_config *group, enum side side,
		       struct party user);

/* Whether the event's group is known and enabled, and its user may be on it. */
enum result site_admit(const struct site *site, const struct event *event);

/* NULL if the site does not describe the identity's system. */
const struct lmr_system *site_system_of(const struct site *site, const struct lmr_id *id);

/* Never NULL: a party in no known system gets the defaults for its type of identity. */
NEVER_NULL const struct lmr_system *site_system(const struct site *site, struct party party,
						enum id_kind kind);

/* By the nearest row at or below the priority, or else the lowest. The table must have one. */
int lmr_to_floor_priority(const struct lmr_system *system, int priority);
int floor_to_lmr_priority(const struct lmr_system *system, int priority);

/* What a system of this type is like unless the site file says otherwise. */
NEVER_NULL const struct lmr_system *lmr_system_defaults(enum lmr_type type);

/* Whether a link.up or link.down is about the link that the event's parties are reached by. */
bool site_link_carries(const struct site *site, const struct event *link,
		       const struct event *event);

/* The entry of mcptt.peers for this host, or NULL. */
const struct peer_config *site_peer(const struct site *site, const struct address *address);

/* Where a user is at home, for when an event does not show it: radios have our URIs. */
enum side site_side_of(const struct site *site, struct party user);

/* The IWF itself, as a party. */
static inline struct party site_self(const struct site *site)
{
	return (struct party){ .uri = site->identity };
}

#endif
