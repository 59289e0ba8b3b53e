#!/usr/bin/env bats
# iwf-floor alone. Its transcripts hold all that it writes: see tests/transcript.py.
load helpers

transcript() {
	python3 "$TESTS/transcript.py" floor "$TESTS/transcripts/floor/$1.txt"
}

# What the IWF sends, as lines of type, user, target and talkgroup
sent() {
	jq -r 'select(.src == "iwf") | [.dst, .type, .user, .target, .lmr_group] | map(values) | join(" ")'
}

@test "the floor control server follows its tables and timers" {
	transcript server
}

@test "level and priority decide who is served, and who pre-empts" {
	transcript rank
}

@test "a burst reaches each listener whole and once, or its talker is told" {
	transcript bursts
}

@test "whoever leaves loses the floor and its place" {
	transcript leaving
}

@test "in dual floor each talker has its own frames and its own end" {
	transcript dual
}

@test "the floor participant follows its table and timers" {
	transcript relay
}

@test "a shared leg is one participant to the server" {
	transcript shared-leg
}

@test "the other arbiter's talkers are heard once, under their own names" {
	transcript far
}

@test "with --open, users and talkgroups join by being heard of" {
	local g='"group":"sip:g@lmr.invalid"' here=p25:00001.001.0001 there=p25:00001.002.0001

	iwf-floor --open >out.jsonl <<-EOF
		{"type":"floor.request","src":"lmr",$g,"lmr_group":"$here","user":"sip:1@lmr.invalid"}
		{"type":"floor.request","src":"lmr",$g,"lmr_group":"$there","user":"sip:2@lmr.invalid"}
		{"type":"floor.request","src":"mcptt",$g,"user":"sip:a@x"}
		{"type":"floor.release","src":"lmr",$g,"lmr_group":"$here","user":"sip:1@lmr.invalid"}
	EOF
	diff - <(sent <out.jsonl) <<-EOF
		lmr floor.granted sip:1@lmr.invalid $here
		mcptt floor.taken sip:1@lmr.invalid $here
		lmr floor.taken sip:1@lmr.invalid $here
		lmr floor.deny sip:2@lmr.invalid $there
		mcptt floor.deny sip:a@x
		mcptt floor.idle sip:a@x $here
		lmr floor.idle $here
		lmr floor.idle $there
	EOF
}

@test "with --open, a listed group of the server's is relayed, and held voice ends with the input" {
	echo '{"groups": [{"uri": "sip:g@x"}]}' >site.json
	run -0 --separate-stderr iwf-floor --open --stats -c site.json <<-EOF
		{"type":"floor.taken","src":"mcptt","group":"sip:g@x","user":"sip:a@x"}
		{"type":"media.frame","src":"lmr","group":"sip:g@x","user":"sip:1@lmr.invalid","codec":"pcmu","data":"00"}
		{"type":"floor.request","src":"lmr","group":"sip:other@x","user":"sip:1@lmr.invalid"}
	EOF
	same "$(sent <<<"$output" | head -n 3 | xargs)" \
		"lmr floor.taken sip:a@x mcptt floor.request sip:1@lmr.invalid lmr floor.granted sip:1@lmr.invalid"
	same "$(jq -r 'select(.type == "media.frame") | .dropped' <<<"$output")" no_floor
	same "$(count '.type == "floor.deny"' <<<"$output")" 0
	# shellcheck disable=SC2154
	contains "$stderr" "2 records held"
}

@test "decode takes hex as dumps give it, and several messages in a datagram" {
	local idle=85cc0002000000014d435054 want='{"message":"floor_idle","ssrc":1}'

	for hex in $idle "0x85, 0xcc, 0x00 0x02 00:00:00:01 4d435054"; do
		same "$(iwf-floor decode "$hex" | jq -c '{message, ssrc}')" "$want"
	done
	same "$(printf '%s\n\n%s\n' $idle$idle $idle | iwf-floor decode | wc -l)" 3
	run -1 iwf-floor decode 85c
	contains "$output" "'85c' is not hex"
	run -1 iwf-floor decode 0x
	contains "$output" "is not hex"
	run -1 iwf-floor decode 85cc0009
	contains "$output" "expected a whole RTCP APP packet"
}

@test "encode takes messages, events, and objects that are spread over lines" {
	local message='{"message":"floor_idle","ssrc":1}' idle=85cc0002000000014d435054

	same "$(iwf-floor encode "$message")" $idle
	same "$(iwf-floor encode "{\"type\":\"floor.taken\",\"rtcp\":$message}")" $idle
	same "$(jq . <<<"$message $message" | iwf-floor encode | xargs)" "$idle $idle"
	same "$(iwf-floor encode '{"type":"floor.request","priority":5}' | iwf-floor decode | jq .floor_priority)" 5
	run -1 iwf-floor encode '{"type":"call.request"}'
	contains "$output" "is no floor message"
	run -1 iwf-floor encode '{"message":"none"}'
	run -1 iwf-floor encode <<<'{"message":'
	run -1 iwf-floor encode <<<$'}\n'"$message"
	contains "$output" $idle
}
