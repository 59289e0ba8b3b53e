#!/usr/bin/env bats
# Talk bursts on the MCPTT wire and on radio links. The steps, and the stages, are in burst_cases.py.
load helpers
load gateway

# mcptt CASE
mcptt() {
	site
	play burst_cases.py "$1"
	same "$(shark gateway.pcap '_ws.malformed || _ws.expert.severity == error')" ""
}

# channel CASE [JQ]
channel() {
	site ".systems.county.link = {protocol: \"mmdvm\", listen: \"\(\$host):25200\",
		peer: \"\(\$host):25202\"} | ${2:-.}"
	play burst_cases.py "$1"
}

# The talker and the length of each burst, as the decoder has them.
bursts() {
	iwf-pcapdecode -q gateway.pcap | jq -r 'select(.type == "media.burst") | "\(.user) \(.frames)"'
}

@test "a backlog, of both talkers, is played at its pace before Floor Idle and BYE" {
	mcptt backlog_before_idle_and_bye
}

@test "a listener hears each burst under its name before he is granted the floor" {
	mcptt backlog_before_a_grant
}

@test "a backlog goes before Floor Release, and that before the next request" {
	mcptt backlog_before_release
}

@test "the server's revoke drops the voice that waits" {
	mcptt revoke_cuts_our_backlog
}

@test "a pre-empted talker's backlog does not hold up the next" {
	mcptt preemption_cuts_the_listeners_backlog
}

@test "in dual floor each talker keeps the SSRC that Floor Taken gave" {
	mcptt dual_floor_sent
	same "$(bursts | sort | xargs)" "sip:1001@lmr.test 10 sip:bob@mc.test 25"
}

@test "two radios that talk on a shared leg have two SSRCs" {
	mcptt two_radios_on_a_shared_leg
	same "$(bursts | sort -u | xargs)" "sip:1001@lmr.test 10 sip:1002@lmr.test 10"
}

@test "in dual floor the server's two voices arrive under two names" {
	mcptt dual_floor_received
}

@test "a talker who changes his SSRC loses nothing" {
	mcptt talker_changes_his_ssrc
}

@test "voice on a shared leg is the granted user's, whoever asked last" {
	mcptt rival_on_the_servers_shared_leg
}

@test "Floor Taken names the radio behind an IWF" {
	mcptt floor_taken_names_the_radio
}

@test "a talker's location crosses in floor control" {
	mcptt location_of_the_talker
	same "$(shark gateway.pcap 'rtcp.app.subtype == 0' rtcp.app_data.mcptt.loc_type)" 6
}

@test "a channel plays each burst whole under its name, an emergency first" {
	channel channel_plays_each_burst_whole
}

@test "an overriding talker gets a transmission of his own" {
	channel channel_in_dual_floor
}

@test "an overriding talker waits for the radio that has the channel" {
	channel channel_waits_for_its_radio
}

@test "a channel says ok only to what it can do" {
	channel channel_answers_truly 'del(.systems.county.link.peer)'
}
