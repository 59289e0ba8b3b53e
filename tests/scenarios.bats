#!/usr/bin/env bats
# The procedures, as stories played against the six stages.
load helpers

@test "every scenario holds" {
	run -0 iwf-console -c "$SITE" "$TESTS"/scenarios/*.iwf
	at_least "$(grep -c '^ok' <<<"$output")" 170
}

@test "every scenario of the site policies holds" {
	run -0 iwf-console -c "$TESTS/policies/site.json" "$TESTS"/policies/*.iwf
	at_least "$(grep -c '^ok' <<<"$output")" 60
}

@test "every scenario of features in combination holds" {
	run -0 iwf-console -c "$TESTS/combined/site.json" "$TESTS"/combined/*.iwf
}

@test "a group that the store maps in a second system is called in both" {
	export IWF_SITE=$TESTS/combined/site.json IWF_DB=store.db
	iwf-map add -g city:1423 sip:roads@mc.test
	iwf-console <<-EOF
		mcptt call.request group=sip:roads@mc.test user=sip:ann@mc.test
		once lmr call.request lmr_group=p25:BEE00.2B3.058F
		once lmr call.request lmr_group=p25:BEE00.1A2.058F
	EOF
}

@test "with a store, affiliations and regroups survive kill -9" {
	export IWF_SITE=$SITE IWF_DB=store.db
	mkfifo input
	spawn bash -c 'iwf-map --persist <input | iwf-affiliate --persist | iwf-groupcall --persist >out.jsonl'
	exec 5>input
	iwf-affiliate add sip:tg100@lmr.test sip:ann@mc.test county:1001 >&5
	echo '{"type":"regroup.request","src":"lmr","lmr_group":"county:500","groups":["county:100","county:102"]}' >&5
	eventually has '.type == "regroup.response" and .result == "ok"' out.jsonl
	ps -o pid= --ppid $! | xargs kill -9 || true # one that has lost its input may be gone already
	exec 5>&-
	same "$(iwf-affiliate list --format json sip:tg100@lmr.test | jq -r .user | sort | xargs)" \
		"sip:1001@lmr.test sip:ann@mc.test"
	printf '%s\n' 'lmr call.request lmr_group=county:100 lmr_user=county:1001' \
		'once mcptt call.request group=sip:tg500@lmr.test target=sip:ann@mc.test' | iwf-console
}

@test "with a store, emergencies, alerts and their cancels outlive a restart" {
	export IWF_SITE=$SITE IWF_DB=store.db
	local radio='"src":"lmr","lmr_group":"county:100","lmr_user":"county:1001"'
	run_once() { iwf-map --persist | iwf-affiliate --persist | iwf-groupcall --persist >out.jsonl; }
	told() { jq -r 'select(.target and .src == "iwf" and (.type | endswith(".request"))) |
		"\(.type) \(.level // .active) \(.location.lat)"' out.jsonl | xargs; }

	{
		iwf-affiliate add sip:tg100@lmr.test sip:ann@mc.test
		echo '{"type":"emergency.request",'"$radio"',"location":{"lat":1.5,"lon":2}}'
		echo '{"type":"alert.request",'"$radio"'}'
	} | run_once
	echo '{"type":"tick"}' | run_once
	same "$(told)" "emergency.request emergency 1.5 alert.request true null"

	echo '{"type":"emergency.request",'"$radio"',"level":"none"}' | run_once
	run_once <<-EOF
		{"type":"emergency.response","t":1,"src":"mcptt","group":"sip:tg100@lmr.test"}
		{"type":"tick","t":33}
	EOF
	same "$(told)" "emergency.request none null alert.request true null"
	echo '{"type":"tick"}' | run_once
	same "$(told)" "alert.request true null"
}

@test "after a restart, a stored emergency goes to the talkgroup as it is numbered now" {
	export IWF_DB=store.db
	on_talkgroup() {
		echo '{"systems": {"county": {"type": "p25", "wacn": "BEE00", "system": "1A2"}},
			"groups": [{"uri": "sip:g@lmr.invalid", "lmr": "county:'"$1"'"}]}' >site.json
		iwf-map -c site.json --persist | iwf-affiliate -c site.json --persist |
			iwf-groupcall -c site.json --persist |
			jq -r 'select(.type == "emergency.request" and .dst == "lmr") | .lmr_group'
	}
	same "$(on_talkgroup 1 <<<'{"type":"emergency.request","src":"mcptt","group":"sip:g@lmr.invalid","user":"sip:a@mc"}')" \
		p25:BEE00.1A2.0001
	same "$(on_talkgroup 2 <<<'{"type":"link.up","src":"mcptt"}')" p25:BEE00.1A2.0002
}

@test "a replay does not alter the store" {
	export IWF_SITE=$SITE IWF_DB=store.db
	iwf-map add county:5 sip:five@mc.test
	iwf-affiliate add sip:tg100@lmr.test sip:new@mc.test | stages >out.jsonl
	has '.type == "affiliation.response" and .status == 200' out.jsonl
	same "$(iwf-affiliate list --format json)" ""
	same "$(iwf-map export | wc -l)" 2
}

@test "iwf-floor --open arbitrates with no call" {
	run -0 iwf-floor --open <<-EOF
		{"type":"floor.request","t":1,"src":"mcptt","group":"sip:g@lmr.invalid","user":"sip:a@x"}
		{"type":"floor.request","t":2,"src":"mcptt","group":"sip:g@lmr.invalid","user":"sip:b@x"}
	EOF
	same "$(jq -r 'select(.dst == "mcptt" and (.target | not)) | "\(.type) \(.user)"' <<<"$output" | xargs)" \
		"floor.granted sip:a@x floor.deny sip:b@x"
}

@test "the floor vectors decode to their fields, and encode to the same meaning" {
	needs_corpus
	local vectors=$IWF_CORPUS/mcptt/floor-vectors.jsonl

	jq -r .hex "$vectors" | python3 "$TESTS/captures.py" datagrams >vectors.pcap
	iwf-pcapdecode -q vectors.pcap >decoded.jsonl
	same "$(jq -s --slurpfile got decoded.jsonl '[to_entries[] | .key as $n | .value.expect as $want
		| [$got[] | select(.net.frame == $n + 1) | .rtcp] as $fields
		| select($want | if .messages then .messages == $fields else $fields[0] + . == $fields[0] end)]
		| length' "$vectors")" 63
	jq -c 'select(.malformed | not) | .rtcp | del(.malformed_field_ids)' decoded.jsonl >good.jsonl
	iwf-floor encode <good.jsonl | iwf-floor decode | jq -cS . >again.jsonl
	jq -cS . good.jsonl | diff - again.jsonl
}
