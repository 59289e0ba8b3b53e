#!/usr/bin/env bats
# Emergencies and alerts on the MCPTT wire. The steps, and the stages, are in notice_cases.py.
load helpers
load gateway

notices() {
	site
	play notice_cases.py "$@"
	stop
	well_formed
}

@test "a shared leg names the radio in invitations, emergencies and alerts" {
	notices shared_leg_names_the_radio
	same "$(iwf-pcapdecode -q gateway.pcap | jq -r 'select(.leg) | "\(.type) \(.user) \(.leg)"' | uniq)" \
		"call.request sip:1001@lmr.test sip:iwf@lmr.test
emergency.request sip:1002@lmr.test sip:iwf@lmr.test
alert.request sip:1002@lmr.test sip:iwf@lmr.test"
}

@test "a server that knows no radios is asked again under the IWF's name" {
	notices server_that_knows_no_radios
}

@test "another IWF's shared leg is one member, and its radio the initiator" {
	notices shared_leg_of_another_iwf
}

@test "notices wait for the session, and then for each other" {
	notices during_setup
}

@test "a notice waits for the answer to the server's invitation" {
	notices while_the_servers_invitation_waits
}

@test "a re-INVITE that meets another is sent again" {
	notices glare --speed 4
}

@test "an emergency outlives the session that was to carry it" {
	notices session_that_is_lost
}

@test "with no session, an emergency is an INVITE and its cancel a MESSAGE" {
	notices no_session_with_the_server
}

@test "the radio's own call takes over the emergency that it follows" {
	notices call_that_follows_the_emergency
}

@test "a member who is not in the call, or whose phone rings, gets a MESSAGE" {
	notices member_who_is_not_in_the_call --speed 4
}

@test "a cancel is not repeated once the emergency or alert has been raised again" {
	notices cancel_that_is_lost
}

@test "location, constituent and an alert arrive with an emergency" {
	notices circumstances_arrive
}

@test "a member's re-INVITE is his own, and warning 149 is followed by an INFO" {
	notices member_who_does_not_name_himself
}

@test "who joins a call in emergency is told whose it is" {
	notices joiner_learns_the_state
}

@test "the server's INFO tells of another's emergency, and never raises a radio's" {
	notices state_from_the_server
}

@test "a cancel of imminent peril says which level it ends" {
	notices cancel_of_peril
}

@test "the server's INFO ends a radio's emergency that it lacks, and raises one with no name" {
	notices emergency_that_the_server_lacks
}

@test "an INFO in a private call tells of the MCPTT user's emergency only" {
	notices state_of_a_private_call
}

@test "a re-INVITE during play-out reaches the stages whole, and gets their answer" {
	notices change_during_play_out
}

@test "the receipt of an alert may name the radio" {
	notices receipt_of_an_alert
}

@test "a re-INVITE that has only a 100 does not hold up later notices" {
	notices change_that_is_stuck --speed 4
}

@test "the priority of a press crosses whole, both ways" {
	notices priority_of_the_press
}

@test "a private call is raised and lowered by re-INVITE, both ways" {
	notices private_call_of_a_radio
}

@test "a caller learns that his private emergency was downgraded" {
	notices private_emergency_downgraded
}

@test "a radio's emergency on a quiet group becomes a call that the radios are in" {
	site
	server ';isfocus'
	serve
	tell 'lmr affiliation.request lmr_group=county:1421 lmr_user=county:1001' \
		'expect lmr affiliation.response result=ok' \
		'lmr emergency.request lmr_group=county:1421 lmr_user=county:1001 level=emergency' \
		'expect lmr emergency.response result=ok'
	await '.type == "call.request" and .dst == "lmr" and .level == "emergency"'
	tell 'lmr call.response lmr_group=county:1421' 'expect mcptt call.response result=ok'
	stop
	same "$(shark gateway.pcap 'sip.Method == "INVITE"' sip.Resource-Priority | uniq)" mcpttp.15
	judge
}

@test "between two gateways, a shared leg's emergency keeps its radio, place and cancel" {
	site
	jq --arg host "$HOST" '.domain = "mc.test" | .socket = "server.sock" | del(.users) |
		.mcptt += {listen: "\($host):25070", peer: "\($host):25060", media_ports: [27000, 27999]} |
		.systems.desk.link = {protocol: "usrp", peer: "\($host):25202"} |
		.groups = [{uri: "sip:fire@mc.test", lmr: "analog:desk"}]' \
		"$ROOT/examples/server-site.json" >server.json
	spawn iwf-link -c server.json --serve </dev/null >server.jsonl
	eventually test -S server.sock
	serve
	tell 'lmr affiliation.request lmr_group=county:1421 lmr_user=county:1001' \
		'expect lmr affiliation.response result=ok' \
		'lmr emergency.request lmr_group=county:1421 lmr_user=county:1001 level=emergency location.lat=48 location.lon=11' \
		'expect lmr emergency.response result=ok' \
		'lmr emergency.request lmr_group=county:1421 lmr_user=county:1001 level=none' \
		'expect lmr emergency.response result=ok'
	has '.src == "mcptt" and .level == "emergency" and .initiator == "sip:1001@lmr.test" and .location' server.jsonl
	has '.dst == "lmr" and .level == "none"' server.jsonl
}
