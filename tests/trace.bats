#!/usr/bin/env bats
load helpers

# Each line is TIME FROM TYPE JSON-KEYS, on one group. FROM is mcptt, lmr, or iwf toward MCPTT.
events() {
	local time from type keys

	while read -r time from type keys; do
		jq -nc "{type: \"$type\", t: $time, src: \"$from\", group: \"sip:g@x\", $keys} |
			if .src == \"iwf\" then .dst = \"mcptt\" else . end"
	done
}

# trips RULE: the events on standard input break this rule, and no other
trips() {
	events >events.jsonl
	run -1 iwf-trace check --format json events.jsonl
	same "$(jq -r '.rule // empty' <<<"$output" | uniq)" "$1"
}

demo() {
	"$ROOT/examples/demo.sh" . >/dev/null
}

@test "check: two talkers" {
	trips two-talkers <<-'EOF'
		1 iwf floor.granted user: "sip:a@x"
		2 iwf floor.granted user: "sip:b@x"
	EOF
	contains "$(iwf-trace check events.jsonl)" "line 1, line 2: two-talkers: b is granted the floor while a"
}

@test "check: voice without the floor" {
	trips voice-without-floor <<-'EOF'
		1 iwf floor.granted user: "sip:a@x"
		3 mcptt media.burst user: "sip:b@x", began: 2, duration: 1, frames: 50
	EOF
}

@test "check: a member who is never invited" {
	trips not-invited <<-'EOF'
		1 mcptt call.request user: "sip:a@x", kind: "prearranged"
		1 iwf call.response user: "sip:a@x", status: 200
		3 mcptt affiliation.request user: "sip:b@x"
		3 iwf affiliation.response user: "sip:b@x", status: 200
		9 lmr tick
	EOF
}

@test "check: an entrant who is never told the floor state" {
	trips floor-state-untold <<-'EOF'
		1 iwf floor.granted user: "sip:a@x"
		2 mcptt call.request user: "sip:b@x", kind: "chat"
		2 iwf call.response user: "sip:b@x", status: 200
		9 lmr tick
	EOF
}

@test "check: requests that are never answered" {
	trips unanswered <<-'EOF'
		1 mcptt affiliation.request user: "sip:a@x"
		2 mcptt floor.request user: "sip:a@x"
		40 lmr tick
	EOF
	same "$(count .rule <<<"$output")" 2
}

@test "check: feature tags, isfocus, warning codes and malformed messages" {
	trips feature-tag <<<'1 mcptt call.request user: "sip:a@x", features: ["mcptt"]'
	trips isfocus <<<'1 iwf call.request target: "sip:a@x", sip: {method: "INVITE"}'
	trips warning-code <<<'1 iwf call.response user: "sip:a@x", status: 403, warning: 122'
	trips malformed <<<'1 mcptt sip.request malformed: "Via is missing"'
}

@test "check: clipped first words" {
	trips clipped-speech <<-'EOF'
		3 lmr media.burst user: "sip:a@x", began: 1, duration: 2, frames: 100
		3 iwf media.burst user: "sip:a@x", target: "sip:b@x", began: 1.5, duration: 1.5, frames: 75
	EOF
}

@test "check: a slow grant fails its limit, in TAP and JUnit too" {
	trips "" <<-'EOF'
		1 mcptt floor.request user: "sip:a@x"
		1.4 iwf floor.granted user: "sip:a@x"
	EOF
	same "$(jq 'select(.measure == "access-time") | .worst' <<<"$output")" 0.4
	run -1 iwf-trace check --format tap events.jsonl
	same "$(grep -c '^not ok' <<<"$output")" 1
	run -1 iwf-trace check --format junit events.jsonl
	same "$(xmllint --xpath 'string(//testcase[failure]/@name)' - <<<"$output")" access-time
}

@test "check: the demo passes, and a real server's faults are found with their frames" {
	demo
	iwf-trace check call.jsonl
	needs_corpus
	iwf-pcapdecode -q "$IWF_CORPUS/mcptt/vectorcore-lab.pcap" >lab.jsonl
	run -1 iwf-trace check lab.jsonl
	contains "$output" "frame 377: voice-without-floor"
	same "$(grep -c 'two-talkers\|clipped\|unanswered' <<<"$output")" 0
}

@test "the ladder fits its width, and has no colour in a pipe" {
	demo
	for width in 40 60 80 120; do
		iwf-trace ladder --width $width call.jsonl >ladder.txt
		at_least $width "$(wc -L <ladder.txt)"
	done
	contains "$(cat ladder.txt)" "Engine 12 to ann on fire"
	same "$(grep -c $'\033' ladder.txt)" 0
}

@test "on a terminal the ladder has colour, unless NO_COLOR is set" {
	demo
	export TERM=xterm
	contains "$(NO_COLOR='' script -qc 'iwf-trace ladder call.jsonl' /dev/null)" $'\033[36m'
	same "$(NO_COLOR=1 script -qc 'iwf-trace ladder call.jsonl' /dev/null | grep -c $'\033')" 0
}

@test "a live ladder shows each step without waiting for the end" {
	mkfifo input
	spawn bash -c 'exec iwf-trace ladder <input >ladder.txt'
	exec 5>input
	events <<<'1 mcptt floor.request user: "sip:a@x"' >&5
	eventually grep -q floor.request ladder.txt
}

@test "calls" {
	demo
	same "$(iwf-trace calls call.jsonl | jq -c '[.group, .kind, .result, .talkers, .bursts, .ended]')" \
		'["sip:fire@lmr.example","prearranged","ok",["sip:1012@lmr.example"],1,true]'
}

@test "text from the wire stays text" {
	events >hostile.jsonl <<-'EOF'
		1 mcptt call.request user: "sip:a@x", user_alias: "<script>x</script>;#\u001b[2J\n%%", malformed: "]]>&\u0001"
		2 iwf floor.granted user: "sip:a@x"
	EOF
	same "$(iwf-trace ladder hostile.jsonl | grep -c $'\033')" 0
	same "$(iwf-trace ladder --format mermaid hostile.jsonl | grep -c '<\|%')" 0
	iwf-trace ladder --format svg hostile.jsonl >ladder.svg
	iwf-trace report --title '</title><script>' hostile.jsonl >report.html
	run -1 iwf-trace check --format junit hostile.jsonl
	xmllint --noout - <<<"$output"
	for file in ladder.svg report.html; do
		same "$(xmllint --xpath 'count(//*[local-name() = "script"])' $file)" 0
		contains "$(xmllint --xpath 'string(/)' $file)" "<script>x</script>"
	done
}

@test "a capture that went through the stages is drawn between the sides" {
	needs_corpus
	iwf-pcapdecode -q --media "$IWF_CORPUS/p25-issi/azgate1.pcap" | stages | iwf-trace ladder >ladder.txt
	same "$(head -n 1 ladder.txt | xargs)" "seconds LMR IWF MCPTT"
	same "$(grep -o '[0-9]* frames' ladder.txt | xargs)" "126 frames 57 frames"
	run -2 iwf-trace check "$IWF_CORPUS/p25-issi/azgate1.pcap"
	contains "$output" "pipe it through iwf-pcapdecode"
}
