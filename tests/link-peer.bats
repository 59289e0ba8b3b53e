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

@test "a granted SSRC lasts through a second Floor Granted, and ends with a Deny or an Idle" {
	meet ssrc_lasts_one_burst
}

@test "as the floor server, voice has the SSRC that Floor Taken names" {
	meet ssrc_as_the_server
}

@test "a NOTIFY is searched for our user and group, in either form" {
	meet notify_that_names_us
}

@test "a NOTIFY about others, or one that is not final, confirms nothing" {
	meet notify_that_does_not . --speed 5
	contains "$(cat gateway.log)" "no NOTIFY has confirmed sip:1001@lmr.test on sip:ems@mc.test"
}

@test "only a NOTIFY about our own user or group ends an affiliation" {
	meet notify_once_affiliated
}

@test "a lenient peer may invite without Accept-Contact" {
	meet lenient_invitations ".mcptt.peers = [{address: \$host, lenient: true}]"
}

@test "any other peer needs both feature tags" {
	meet strict_invitations
}

@test "a response goes to the port in Via once its connection has closed" {
	meet late_response_after_close
}

@test "a response that a closing connection swallowed is sent again" {
	meet prompt_response_after_close
}

@test "a response is sent again after a reset that follows the close" {
	meet response_reset_after_close
}

@test "the refusal of an oversized request finds its way too" {
	meet oversized_request_then_close
}

@test "a response stays on its connection while that is open" {
	meet response_on_open_connection
}

@test "each refusal says why, in a Warning and on standard error" {
	meet refusals
}

@test "in a flood of refusals, those that are not listed are counted" {
	meet flood_of_refusals
	stop
	same "$(awk '/: refused BYE/ { all++ } /more refusals/ { all += $2 } END { print all }' gateway.log)" 1000
}
