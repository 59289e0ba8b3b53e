#!/usr/bin/env bats
load helpers

store() {
	export IWF_SITE=$SITE IWF_DB=${1:-store.db}
}

uri_of() {
	iwf-map lookup "$@" | jq -r .user
}

@test "entries, rules and the built-in mapping, in both directions" {
	export IWF_SITE=$SITE
	same "$(uri_of county:7001 county:1001 tetra:262-1001-5 | xargs)" \
		"sip:ann@mc.test sip:1001@lmr.test sip:metro-5@lmr.test"
	same "$(iwf-map lookup --group <<<sip:fire@mc.test | jq -r .lmr_group)" p25:BEE00.1A2.058D
	run -1 iwf-map lookup sip:7001@lmr.test
	run -1 iwf-map lookup p25:00001.002.000003
	unset IWF_SITE
	same "$(iwf-map lookup "$(uri_of p25:00001.002.000003)" | jq -r .lmr_user)" p25:00001.002.000003
}

@test "--explain gives the packed form" {
	contains "$(iwf-map -c "$SITE" lookup --explain county:1001)" BEE001A20003E9
}

@test "ranges and reserved values are enforced, and a clash names both sides" {
	store
	for id in county:0 county:16777215 p25:BEE00.1A2.FFFFFC 1001; do
		run iwf-map add $id sip:x@mc.test
		[ "$status" != 0 ]
	done
	iwf-map add county:5 sip:five@mc.test
	run -1 iwf-map add county:6 sip:five@mc.test
	contains "$output" 000005
	contains "$output" 000006
	iwf-map remove county:5
	iwf-map add county:6 sip:five@mc.test
	jq '.users += [{uri: "sip:other@mc.test", lmr: "county:6"}]' "$SITE" >site.json
	run -1 iwf-map check -c site.json
	contains "$output" sip:five@mc.test
	contains "$output" sip:other@mc.test
}

@test "a lease is stable across restarts, and an exhausted pool is a refusal" {
	jq '.systems.county += {user_pool: [9000000, 9000000], lease_s: 100}' "$SITE" >site.json
	export IWF_SITE=site.json IWF_DB=store.db
	lease() {
		iwf-affiliate add sip:tg100@lmr.test "$1" | jq -c ".t = $2" | iwf-map --persist 2>>errors.txt |
			jq -r '.lmr_user // .unmapped[0] // empty'
	}
	same "$(lease sip:a@mc.test 1)" p25:BEE00.1A2.895440
	same "$(lease sip:b@mc.test 2)" lmr_user
	contains "$(cat errors.txt)" pool
	same "$(lease sip:a@mc.test 3)" p25:BEE00.1A2.895440
	same "$(lease sip:b@mc.test 500)" p25:BEE00.1A2.895440
}

@test "a running filter sees a committed change, with its alias" {
	store
	iwf-map add county:9 sip:nine@mc.test
	mkfifo input
	spawn bash -c 'exec iwf-map <input >out.jsonl'
	exec 5>input
	iwf-affiliate add county:100 county:5 >&5
	eventually has '.user == "sip:5@lmr.test"' out.jsonl
	iwf-map add --alias "Engine 5" county:5 sip:five@mc.test
	iwf-affiliate add county:100 county:5 >&5
	eventually has '.user == "sip:five@mc.test" and .user_alias == "Engine 5"' out.jsonl
}

@test "a list gives the same store however it was saved" {
	printf 'Radio ID,Name\n1001,"Müller, A"\n1002,Engine 2\n' >clean.csv
	printf 'Our fleet\r\n\r\nNAME;radio id\r\nMüller, A;1001,00\r\n# spare\r\nEngine 2;1002\r\n' |
		iconv -f UTF-8 -t WINDOWS-1252 >german.csv
	printf 'Radio ID\tName\n1001.0\tMüller, A\n1.002E+03\tEngine 2' | iconv -f UTF-8 -t UTF-16 >wide.txt
	printf '\xef\xbb\xbf1001,"Müller, A"\n1002,Engine 2\n' >headless.csv
	for list in clean.csv german.csv wide.txt headless.csv; do
		store $list.db
		iwf-map import --system county --users $list
		iwf-map export >$list.out
		diff clean.csv.out $list.out
	done
	contains "$(iwf-map import --system county german.csv 2>&1)" "german.csv:4: warning: not UTF-8"
	contains "$(cat clean.csv.out)" '"Müller, A"'
}

@test "every real list imports" {
	needs_corpus
	store
	iwf-map import --system county "$IWF_CORPUS/lists/trunk-recorder-dc.csv"
	same "$(iwf-map export | tail -n +2 | wc -l)" "$(tail -n +2 "$IWF_CORPUS/lists/trunk-recorder-dc.csv" | grep -c '^[0-9]')"
	iwf-map import --system metro --groups "$IWF_CORPUS/lists/op25-tompkins.tsv"
	iwf-map import --system county --users "$IWF_CORPUS/lists/dvmhost-rid_acl.example.dat"
}

@test "an import is all or nothing, and a second one changes nothing" {
	store
	printf 'Radio ID,URI\n1,sip:a@mc.test\n0,sip:b@mc.test\n3,not a uri\n4,sip:a@mc.test\n5,\n' >list.csv
	run -1 iwf-map import --system county list.csv
	for line in 3 4 5; do
		contains "$output" "list.csv:$line: "
	done
	same "$(iwf-map export | wc -l)" 1
	run -1 iwf-map import --system county --skip-bad --dry-run list.csv
	contains "$output" sip:a@mc.test
	same "$(iwf-map export | wc -l)" 1
	run -1 iwf-map import --system county --skip-bad list.csv
	run -1 iwf-map import --system county --skip-bad list.csv
	contains "$output" "0 added, 0 changed, 2 unchanged"
}

@test "decimal wins over a wrong Hex column, and what is ambiguous is refused" {
	store
	printf 'Decimal,Hex,Alpha Tag\n300,999,North\n' >groups.csv
	run -0 iwf-map import --system county groups.csv
	contains "$output" "groups.csv:2: "
	same "$(iwf-map lookup --group county:300 | jq -r .alias)" North
	printf 'ID,Radio ID,Name\n1,2,x\n' >two.csv
	run iwf-map import --system county two.csv
	contains "$output" 'Found the columns "ID", "Radio ID", "Name"; expected'
}

@test "export then import loses nothing, and no cell is a formula" {
	store
	iwf-map add --alias '=cmd|"x", y' county:5 sip:five@mc.test
	iwf-map add --group --alias "'quoted" metro:6
	iwf-map export >first.csv
	python3 -c 'import csv; assert not any(c[:1] in ("=", "+", "-", "@") for r in csv.reader(open("first.csv")) for c in r)'
	store second.db
	iwf-map import first.csv
	iwf-map export | diff - first.csv
	same "$(iwf-map lookup county:5 | jq -r .alias)" '=cmd|"x", y'
}

@test "kill -9, a full disk and a second import leave the store whole" {
	store
	iwf-map add county:5 sip:five@mc.test
	seq 10001 60000 | sed 's/$/,A radio with a long enough name/' >big.csv
	mkfifo slow.csv
	spawn iwf-map import --system county --users slow.csv
	exec 5>slow.csv
	cat big.csv >&5
	kill -9 $!
	wait $! || true
	exec 5>&-
	run -2 bash -c 'trap "" XFSZ; ulimit -f 200; iwf-map import --system county --users big.csv'
	same "$(iwf-map export | wc -l)" 2
	spawn iwf-map import --system county --users big.csv
	iwf-map import --system metro --users big.csv
	wait $!
	same "$(iwf-map export | wc -l)" 100002
	same "$(sqlite3 store.db 'pragma integrity_check')" ok
}

@test "a store from a later release, or another program's, is refused untouched" {
	store
	iwf-map add county:5 sip:five@mc.test
	sqlite3 store.db 'update schema_versions set version = 999'
	run -2 iwf-map list
	echo "not a store" >store.db
	run -2 iwf-map add county:5 sip:five@mc.test
	same "$(cat store.db)" "not a store"
}

@test "a group in several systems lists its talkgroups, and its users their identities" {
	jq '.groups += [{uri: "sip:wide@mc.test", lmr: ["county:77", "metro:77"]}]' "$SITE" >site.json
	iwf-map -c site.json >out.jsonl <<-EOF
		{"type":"floor.request","src":"mcptt","group":"sip:wide@mc.test","user":"sip:new@mc.test"}
		{"type":"floor.request","src":"lmr","lmr_group":"metro:77","lmr_user":"metro:5"}
		{"type":"floor.request","src":"lmr","lmr_group":"county:5","talkgroups":["x"],"lmr_users":["y"]}
		{"type":"regroup.request","src":"mcptt","group":"sip:p@mc.test","groups":["county:77","county:5"]}
	EOF
	same "$(jq -c '[.lmr_group, .talkgroups, .lmr_users, .constituent_talkgroups]' out.jsonl | tr -d '"')" \
		"[p25:BEE00.1A2.004D,[p25:BEE00.1A2.004D,tetra:262-1001-77],[p25:BEE00.1A2.895440,tetra:262-1001-15000000],null]
[tetra:262-1001-77,[p25:BEE00.1A2.004D,tetra:262-1001-77],null,null]
[p25:BEE00.1A2.0005,null,null,null]
[p25:BEE00.1A2.EA60,[p25:BEE00.1A2.EA60,tetra:262-1001-15100000],null,{sip:wide@mc.test:[p25:BEE00.1A2.004D,tetra:262-1001-77]}]"
	same "$(iwf-map -c site.json <out.jsonl | head -3)" "$(head -3 out.jsonl)"
	same "$(iwf-map -c site.json list -f json | grep -c sip:wide)" 2
	iwf-map -c site.json check
}
