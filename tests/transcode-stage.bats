#!/usr/bin/env bats
# iwf-transcode as a stage. Its transcripts hold all that it writes: see tests/transcript.py.
load helpers

@test "each listener gets a codec that it takes, or the talker is told" {
	python3 "$TESTS/transcript.py" transcode "$TESTS/transcripts/transcode/plans.txt"
}

@test "streams begin and end with their talkers, and backlogs are kept apart" {
	python3 "$TESTS/transcript.py" transcode "$TESTS/transcripts/transcode/streams.txt"
}

@test "a member who answers late gets the very frames that the first one got" {
	local g='group=sip:tg100@lmr.test' frame

	combined_site .
	od -An -v -tx1 -w11 -N 110 -j 1100 "$ROOT/examples/radio.imbe" | tr -d ' ' >frames.txt
	{
		echo "mcptt affiliation.request $g user=sip:ann@mc.test"
		echo "mcptt affiliation.request $g user=sip:bob@mc.test"
		while read -r frame; do
			echo "lmr media.frame lmr_group=county:100 lmr_user=county:1001 codec=imbe data=$frame"
		done <frames.txt | sed -e "3a mcptt call.response $g target=sip:ann@mc.test" \
			-e "7a mcptt call.response $g target=sip:bob@mc.test"
	} | iwf-console -- sh -c \
		'iwf-map | iwf-affiliate | iwf-groupcall | iwf-floor | iwf-transcode | tee out.jsonl'
	for user in ann bob; do
		jq -r --arg user sip:$user@mc.test 'select(.type == "media.frame" and .dst == "mcptt")
			| select(.targets // [$user] | index($user)) | .data' out.jsonl >$user.txt
	done
	same "$(wc -l <ann.txt)" 10
	diff ann.txt bob.txt
}

@test "what the coders hold goes out at the end of the input" {
	run -0 --separate-stderr iwf-transcode <<<'{"type":"media.frame","src":"mcptt","group":"sip:g@x","codec":"amr-wb","data":"7c"}'
	same "$(count '.type == "media.frame" and .codec == "imbe"' <<<"$output")" 3
}
