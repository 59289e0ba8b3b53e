#!/usr/bin/env bats
# What users stored with an earlier release opens whole. format-1 was made by commit b651760.
load helpers

# Times are passed in, since the store holds a lease that expires.
RECORDED=1797873700

version_1() {
	cp "$TESTS"/format-1/* .
	export IWF_SITE=site.json
}

@test "a store of format 1 keeps its entries, lease, affiliations and regroup" {
	version_1
	export IWF_DB=store.db
	printf '{"type":"note","t":%s,"lmr_user":"%s"}\n' $RECORDED county:1012 $RECORDED metro:77 \
		$RECORDED county:9000000 | iwf-map --persist | iwf-affiliate --persist |
		iwf-groupcall --persist >out.jsonl
	same "$(jq -r 'select(.type == "note") | .user' out.jsonl | xargs)" \
		"sip:engine12@lmr.test sip:tram77@lmr.test sip:ann@mc.test"
	same "$(jq -r 'select(.type == "affiliation.state") | .group + "," + .user' out.jsonl | sort | xargs)" \
		"sip:fire@lmr.test,sip:ann@mc.test sip:fire@lmr.test,sip:engine12@lmr.test"
	same "$(jq -r 'select(.type == "regroup.state") | .group, .groups[]' out.jsonl | xargs)" \
		"sip:tg300@lmr.test sip:tg101@lmr.test sip:tg102@lmr.test"
}

@test "a store of format 1 is read as it is, and lists the same once it is migrated" {
	version_1
	export IWF_DB=store.db
	iwf-affiliate list -f json >before.jsonl
	same "$(wc -l <before.jsonl)" 2
	echo "{\"type\":\"note\",\"t\":$RECORDED}" >note.jsonl
	iwf-map note.jsonl | iwf-affiliate >read.jsonl
	cmp store.db "$TESTS/format-1/store.db"
	iwf-map --persist note.jsonl | iwf-affiliate --persist | diff - read.jsonl
	iwf-affiliate list -f json | diff - before.jsonl
}

@test "a record of format 1 replays to its call" {
	version_1
	stages record.jsonl 2>errors.txt >out.jsonl
	same "$(cat errors.txt)" ""
	has '.type == "floor.granted" and .dst == "lmr" and .priority == 100' out.jsonl
	has '.type == "floor.taken" and .target == "sip:ann@mc.test"' out.jsonl
	has '.type == "media.frame" and .dst == "mcptt" and .codec == "amr-wb"' out.jsonl
}

@test "a site file of format 1 runs a gateway" {
	version_1
	echo '{"type":"affiliation.request","src":"lmr","lmr_group":"county:100","lmr_user":"county:7"}' |
		iwf-link >out.jsonl
	has '.type == "affiliation.response" and .result == "ok" and .group == "sip:fire@lmr.test"' out.jsonl
}
