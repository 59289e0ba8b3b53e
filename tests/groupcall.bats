#!/usr/bin/env bats
# iwf-groupcall. Its transcripts hold all that it adds: see tests/call_transcript.py.
load helpers

transcript() {
	python3 -B "$TESTS/call_transcript.py" "$TESTS/transcripts/groupcall/$1.txt"
}

@test "it controls the calls of the LMR system's groups" {
	transcript controlling
}

@test "it takes part in the calls of a server's groups" {
	transcript participating
}

@test "it agrees, keeps and ends temporary and created groups" {
	transcript regroups
}

@test "it keeps emergencies and alerts standing" {
	transcript emergencies
}
