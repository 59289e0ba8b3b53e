#!/usr/bin/env bats
# What all tools share: events, the site file, options and output.
load helpers

REQUEST='{"type":"affiliation.request","t":1,"src":"lmr","lmr_group":"county:100","lmr_user":"county:1"}'

@test "events as people save them read like clean ones" {
	echo "$REQUEST" >clean.jsonl
	iwf-map -c "$SITE" clean.jsonl >expected.jsonl
	jq . clean.jsonl >pretty.json
	printf '\xef\xbb\xbf%s\r\n\r\n' "$REQUEST" >windows.jsonl
	iconv -t UTF-16 pretty.json >wide.json
	printf %s "$REQUEST" >unended.jsonl
	for file in pretty.json windows.jsonl wide.json unended.jsonl; do
		iwf-map -c "$SITE" $file | diff - expected.jsonl
	done
}

@test "a bad line is named with its value, and the good ones around it go on" {
	printf '%s\n' "$REQUEST" '{"type":' '{"type":"floor.request","priority":300}' "${REQUEST/county:1\"/1001\"}" \
		"$REQUEST" >mixed.jsonl
	run -1 --separate-stderr iwf-map -c "$SITE" mixed.jsonl
	same "${#lines[@]}" 2
	contains "$stderr" "iwf-map: mixed.jsonl:2: "
	contains "$stderr" 'mixed.jsonl:3: "priority" is 300; expected a whole number from 0 to 255'
	contains "$stderr" "mixed.jsonl:4: "
}

@test "unknown types and keys pass through every stage unchanged" {
	line='{"type":"lab.marker","t":1.000001,"big":12345678901234567890,"x":{"y":[1.50,"é"]}}'
	same "$(stages <<<"$line")" "$line"
}

@test "limits of size and nesting are refused clearly" {
	python3 -c 'print("{\"type\":\"note\",\"x\":" + "[" * 100000 + "]" * 100000 + "}")
print("{\"type\":\"note\",\"x\":\"" + "a" * 17000000 + "\"}")
print("{\"type\":\"note\"}")' >huge.jsonl
	run -1 --separate-stderr iwf-floor huge.jsonl
	same "${#lines[@]}" 1
	contains "$stderr" "huge.jsonl:1: "
	contains "$stderr" "huge.jsonl:2: "
}

@test "a wrong site file is named with its line and what would be right" {
	printf '{\n "groups": [\n  {"uri": "sip:a@x", "queing": true}\n ]\n}\n' >site.json
	run -2 iwf-floor -c site.json </dev/null
	contains "$output" "site.json:3: "
	contains "$output" queueing
	printf '{\n "group_defaults": {"kind": "talk"}\n}\n' >site.json
	run -2 iwf-map -c site.json </dev/null
	contains "$output" "site.json:2: "
	contains "$output" "prearranged or chat"
	run -2 iwf-map absent.jsonl
	contains "$output" "absent.jsonl: cannot open"
}

@test "a closed pipe ends a tool quietly, and a failed write is an error" {
	(yes '{"type":"note"}' || true) | iwf-floor 2>errors.txt | head -n 1
	same "$(cat errors.txt)" ""
	run -2 bash -c 'iwf-floor <<<"{\"type\":\"note\"}" >/dev/full'
	contains "$output" "cannot write"
}
