#!/usr/bin/env bats
# The simulated world of iwf-testing(7): a quick set of stories, and proof that its rules bite.
load helpers

world() {
	python3 "$TESTS/world" --jobs 2 "$@"
}

# sabotage STAGE COMMAND: makes ./bin, in which COMMAND stands in for the stage. $real is the stage.
sabotage() {
	local stage

	mkdir -p bin
	for stage in map affiliate groupcall privatecall floor transcode; do
		ln -sf "$(command -v "iwf-$stage")" bin/
	done
	rm "bin/$1"
	printf '#!/bin/bash\nreal=%q\n%s\n' "$(command -v "$1")" "$2" >"bin/$1"
	chmod +x "bin/$1"
}

# edit_output SCRIPT: as sabotage, with sed applied to what the last stage writes
edit_output() {
	sabotage iwf-transcode "\"\$real\" \"\$@\" | stdbuf -oL sed -E '$1'"
}

# edit_site STAGE SCRIPT: as sabotage, with sed applied to the site file that the stage reads
edit_site() {
	sabotage "$1" "sed -E '$2' \"\$2\" >\"\$2.edited\"; exec \"\$real\" -c \"\$2.edited\" \"\${@:3}\""
}

breaks() {
	run -1 world --programs bin --fail-fast --shrink 0 --rule "$1" 1-300
	contains "$output" "seeds passed"
}

@test "the quick set of stories keeps every rule, and every rule judges something" {
	run -0 world "${IWF_SEEDS:-1-200}"
	at_least "$(wc -l <<<"$output")" 30
	same "$(awk '$2 == 0 { print $1 }' <<<"$output")" ""
}

@test "the judge notices voice that is lost, doubled, misnamed or decrypted" {
	edit_output '/"media.frame".*"word":[0-9]*01[,}]/d'
	breaks speech-arrives
	edit_output '/"media.frame"/p'
	breaks heard-once
	edit_output '/"media.frame"/s/sip:county-1@/sip:county-2@/'
	breaks rightly-named
	edit_output 's/"crypto":/"was":/'
	breaks never-decoded
}

@test "the judge notices a second talker, and priorities that are not kept" {
	edit_output 's/"floor.deny"/"floor.granted"/'
	breaks one-talker
	edit_site iwf-floor 's/"max_priority":[0-9]+/"max_priority":255/g'
	breaks max-priority
	edit_site iwf-floor 's/^\{/{"preempt_priority":1,/'
	breaks fair-preemption
	edit_site iwf-floor 's/^\{/{"preempt_priority":255,/'
	breaks rank-served
}

@test "the judge notices an outsider, a false ok, and what a restart forgets" {
	edit_site iwf-groupcall 's/"members":\[[^]]*\]/"comment":""/g'
	breaks no-outsider
	edit_output '/"alert.response"/s/"result":"[a-z_]*"/"result":"ok"/'
	breaks honest-ok
	# shellcheck disable=SC2016
	sabotage iwf-groupcall 'exec "$real" -c "$2" --stats'
	breaks emergency-known
}

@test "a breach is shrunk to a scenario that fails on the faulty stages alone" {
	edit_output 's/"crypto":/"was":/'
	run -1 world --programs bin --fail-fast --rule never-decoded --out found 1-300
	contains "$output" "# Rule never-decoded"
	at_least 4 "$(grep -c '^# At ' found/*.iwf)"

	edit_output '/"media.frame"/d'
	run -1 world --programs bin --fail-fast --rule speech-arrives --out lost 1-300
	iwf-console -c lost/*.json lost/*.iwf
	PATH=$PWD/bin:$PATH run -1 iwf-console -c lost/*.json lost/*.iwf -- \
		'iwf-map | iwf-affiliate | iwf-groupcall | iwf-privatecall | iwf-floor | iwf-transcode'
	contains "$output" "not ok"
}

@test "a stage that dies is a breach, and a folder without the stages an error" {
	sabotage iwf-floor 'exit 3'
	run -1 world --programs bin --shrink 0 1
	contains "$(grep stages-run <<<"$output")" " 1  1"
	run -2 world --programs "$PWD" 1
	contains "$output" "there is no iwf-map"
}
