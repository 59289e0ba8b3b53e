#!/usr/bin/env bats
# Talk bursts on the MCPTT wire and on radio links. The steps, and the stages, are in burst_cases.py.
load helpers
load gateway

# mcptt CASE
mcptt() {
	site
	play burst_cases.py "$1"
	stop
	same "$(shark gateway.pcap '_ws.malformed || _ws.expert.severity == error')" ""
}

# channel CASE [JQ]
channel() {
	site ".systems.county.link = {protocol: \"mmdvm\", listen: \"\(\$host):25200\",
		peer: \"\(\$host):25202\"} | ${2:-.}"
	play burst_cases.py "$1"
	stop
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

@test "when the gateway stops, a long backlog plays on for a while and BYE still goes" {
	mcptt backlog_at_the_stop
	at_least "$(shark gateway.pcap 'udp.dstport == 25072' | wc -l)" 90
	same "$(shark gateway.pcap 'sip.Method == "BYE"' sip.Method | uniq)" BYE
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

@test "a key's system crosses with each frame, by name or by number" {
	mcptt system_of_a_key
	same "$(iwf-pcapdecode -q --media gateway.pcap | jq -r '.crypto.system // empty' | sort -u | xargs)" \
		"p25:ABCDE.123 p25:BEE00.1A2 tetra:204-7 tetra:262-1001"
}

@test "a talker is revoked when nobody hears him, and not while somebody does" {
	mcptt told_only_when_nobody_hears
}

@test "the server of a private call is asked to revoke a talker who is not heard" {
	site
	play burst_cases.py unheard_in_the_servers_private_call
}

@test "clear voice on a group that requires encryption brings its talker a Floor Revoke" {
	site '.groups += [{uri: "sip:tg110@lmr.test", kind: "chat", encryption: "required"}]'
	serve
	join chat sip:tg110@lmr.test sip:ann@mc.test codec X-TIA-P25-IMBE/8000
	send_floor 25114 '{"type":"floor.request"}'
	await '.type == "floor.granted"'
	echo 8060000100000000000000078281000004 8000000e02000000c2 040cfd7bfb7df27b3d9e45 0000 | tr -d ' ' |
		send_hex 25112 26000
	is_revoked() {
		shark gateway.pcap 'rtcp.app.subtype == 6' rtcp.mcptt.rej_phrase | grep encryption_required
	}
	eventually is_revoked
}

@test "voice from one radio link reaches the link of the group's other talkgroup, and no third" {
	# shellcheck disable=SC2016 # the variables are jq's
	site '.systems.city = {type: "p25", wacn: "BEE00", system: "2B3", user_pool: [9000000, 9000099]} |
		.systems.port = {type: "p25", wacn: "BEE00", system: "3C4"} |
		.groups += [{uri: "sip:both@lmr.test", lmr: ["county:101", "city:7"]}] |
		del(.groups[] | select(.uri == "sip:tg101@lmr.test")) |
		reduce (["county", 0], ["city", 1], ["port", 2]) as [$name, $n] (.; .systems[$name].link =
			{protocol: "mmdvm", listen: "\($host):252\($n)0", peer: "\($host):252\($n)2"})'
	serve --speed 2
	head -c $((11 * 90)) "$ROOT/examples/radio.imbe" >said.imbe
	python3 "$TESTS/radios.py" mmdvm | send_hex 25202 25200
	has_ended() {
		shark gateway.pcap 'udp.dstport == 25212 && udp.payload[0] == 80' | grep .
	}
	eventually has_ended
	stop
	same "$(shark gateway.pcap 'udp.payload[0] < 80 && udp.srcport != 25202' udp.dstport | uniq -c | xargs)" \
		"90 25212"
	same "$(shark gateway.pcap 'udp.dstport == 25212 && udp.payload[0] == 65' udp.payload | cut -c3-8 | uniq)" 000007
}

@test "a channel plays each burst whole under its name, an emergency first" {
	channel channel_plays_each_burst_whole
}

@test "words that come while a backlog still plays join its transmission" {
	channel channel_stays_keyed_behind_a_backlog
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
