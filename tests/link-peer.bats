#!/usr/bin/env bats
# The gateway beside a server that does not behave like SIPp. The steps are in peer_cases.py.
load helpers
load gateway

# meet CASE [JQ] [OPTION...]
meet() {
	site "${2:-.}"
	serve "${@:3}"
	python3 "$TESTS/peer_cases.py" "$HOST" "$1"
}

@test "each burst has the SSRC of its grant, or else that of our floor messages" {
	meet ssrc_of_each_grant
}

@test "the SSRC in the SDP answer holds for the implicit request" {
	meet ssrc_of_the_answer
}

@test "as the floor server, voice has the SSRC that Floor Taken names" {
	meet ssrc_as_the_server
}
