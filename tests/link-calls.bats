#!/usr/bin/env bats
# The procedures on the wire, with SIPp as the MCPTT side and tshark as the judge.
load helpers
load gateway

ANN=sip:ann@mc.test
BOB=sip:bob@mc.test

# relay CAPTURE TALKGROUP: plays an ISSI capture to a client in a chat group
relay() {
	site "{domain, identity, mcptt, group_defaults: {kind: \"chat\"},
	       groups: [{uri: \"sip:dispatch@lmr.test\", lmr: \"$2\"}]}"
	iwf-pcapdecode -q --media "$1" | jq -c "${3:-.}" >input.jsonl
	spawn bash -c 'exec iwf-link --wait-for 1 --speed 4 --pcap gateway.pcap <input.jsonl' \
		>gateway.jsonl 2>gateway.log
	gateway=$!
	eventually is_listening 25060
	join chat sip:dispatch@lmr.test $ANN
	wait $!
	wait "$gateway"
}

@test "a real P25 call reaches an MCPTT client whole, and is intelligible" {
	needs_corpus
	relay "$IWF_CORPUS/p25-issi/azgate1.pcap" p25:BEE08.534.070C
	judge
	shark gateway.pcap 'udp.dstport == 25112' udp.payload >rtp.hex
	same "$(wc -l <rtp.hex)" 183
	same "$(shark gateway.pcap rtcp.mcptt.granted_partys_id rtcp.mcptt.granted_partys_id | uniq -c | xargs)" \
		"2 sip:p25-BEE08.534.00717A@lmr.test"
	same "$(shark gateway.pcap 'rtcp.app.subtype == 2 || rtcp.app.subtype == 5' rtcp.app.subtype |
		uniq | xargs)" "5 2 5 2 5"

	# After the RTP header and the mode request, an octet-aligned payload is a stored frame.
	python3 -c 'import sys; sys.stdout.buffer.write(b"#!AMR-WB\n" + b"".join(
		bytes.fromhex(line)[13:] for line in open("rtp.hex")))' >heard.awb
	ffmpeg -v error -i heard.awb -ar 8000 heard.wav
	at_least "$(stoi "$IWF_CORPUS/p25-issi/azgate1-reference.wav" heard.wav)" 0.85
}

@test "a burst whose talker is unknown at first loses nothing, and is then named" {
	needs_corpus
	relay "$IWF_CORPUS/p25-issi/VHF_UHF_ISSI.pcap" p25:BEE07.AD5.0333 \
		'if .type == "floor.taken" or .seq < 20 then del(.lmr_user) else . end'
	same "$(shark gateway.pcap 'udp.dstport == 25112' | wc -l)" 117
	same "$(shark gateway.pcap rtcp.mcptt.granted_partys_id rtcp.mcptt.granted_partys_id | tail -n 1)" \
		sip:p25-BEE07.AD5.0000C5@lmr.test
}

late_entry_with_lmr_home() {
	tell 'lmr call.request lmr_group=county:100 lmr_user=county:1001 implicit_floor=true' \
		'once lmr floor.granted'
	affiliate sip:tg100@lmr.test $ANN
	await ".type == \"floor.taken\" and .target == \"$ANN\""
	stop
	same "$(shark gateway.pcap rtcp.mcptt.granted_partys_id rtcp.mcptt.granted_partys_id)" sip:1001@lmr.test
	contains "$(shark gateway.pcap 'sip.Method == "INVITE"' sip.Contact)" isfocus
	same "$(shark gateway.pcap 'sip.Status-Code == 200' sip.CSeq.method | uniq | xargs)" "PUBLISH INVITE BYE"
	judge
}

@test "late entry on a group homed in the LMR system" {
	site
	server
	serve
	late_entry_with_lmr_home
}

@test "late entry over TCP" {
	export TRANSPORT=t1
	site '.mcptt.transport = "tcp"'
	server
	serve
	late_entry_with_lmr_home
	same "$(shark gateway.pcap 'sip && udp')" ""
}

@test "late entry through Kamailio as a record-routing proxy" {
	needs kamailio
	site '.mcptt.peer |= sub("25070"; "25080")'
	cat >kamailio.cfg <<-EOF
		listen=udp:$HOST:25080
		children=1
		disable_tcp=yes
		auto_aliases=no
		log_stderror=yes
		loadmodule "tm"
		loadmodule "sl"
		loadmodule "rr"
		loadmodule "pv"
		loadmodule "siputils"
		request_route {
			if (has_totag()) {
				if (!loose_route()) { sl_send_reply("404", "No route"); exit; }
			} else {
				record_route();
				if (\$sp == 25060) \$du = "sip:$HOST:25070"; else \$du = "sip:$HOST:25060";
			}
			t_relay();
		}
	EOF
	spawn kamailio -DD -f kamailio.cfg -Y . -m 16 -M 4 >kamailio.log 2>&1
	eventually is_listening 25080
	server
	serve
	VIA=$HOST:25080 late_entry_with_lmr_home
	contains "$(shark gateway.pcap 'sip.Method == "BYE"' sip.Route)" "$HOST:25080"
}

@test "affiliation and late entry on a group homed in the MCPTT system" {
	site
	server
	serve
	tell 'lmr affiliation.request lmr_group=county:1422 lmr_user=county:1001' \
		'expect lmr affiliation.response result=ok'
	client call $ANN 200 focus ';isfocus' info "$(group_info prearranged sip:1001@lmr.test $ANN)$(
		uri mcptt-calling-group-id sip:ems@mc.test)"
	await '.type == "call.request" and .dst == "lmr"'
	tell 'lmr call.response lmr_group=county:1422' 'expect mcptt call.response status=200'
	iwf-floor encode "{\"type\":\"floor.taken\",\"user\":\"$ANN\"}" | send_hex 25114 26002
	await '.type == "floor.taken" and .dst == "lmr" and .lmr_user == "p25:BEE00.1A2.001B59"'
	stop
	same "$(shark gateway.pcap sip.Method sip.Method | uniq | head -n 4 | xargs)" "PUBLISH SUBSCRIBE NOTIFY INVITE"
	same "$(shark gateway.pcap 'sip.Method == "PUBLISH"' sip.Expires | head -n 1)" 4294967295
	judge
}

@test "a radio calls a group homed in the MCPTT system, and is granted the floor there" {
	site
	server ';isfocus'
	serve
	tell 'lmr affiliation.request lmr_group=county:1422 lmr_user=county:1001' \
		'expect lmr affiliation.response result=ok' \
		'lmr call.request lmr_group=county:1422 lmr_user=county:1001' \
		'expect lmr call.response result=ok' \
		'lmr floor.request lmr_group=county:1422 lmr_user=county:1001'
	send_floor 25074 '{"type":"floor.granted"}'
	await '.type == "floor.granted" and .dst == "lmr"'
	stop
	has '.type == "floor.request" and .requested_at' <(iwf-pcapdecode -q gateway.pcap)
	judge
}

@test "each answer to a re-join" {
	local group=sip:tg102@lmr.test session user

	site
	server
	serve
	tell 'lmr call.request lmr_group=county:102 lmr_user=county:1001'
	session=$(jq -r 'select(.state == "started") | .session' gateway.jsonl)
	refused 404 $group $ANN uri "${session%%;*};gr=none"
	refused 488 $group $ANN uri "$session" codec GSM/8000
	refused 403 $group $ANN uri "$session" tag +other
	refused 403 $group sip:dan@mc.test uri "$session"
	refused 403 $group $ANN uri "$session"
	for user in $ANN $BOB; do
		affiliate $group "$user"
		await ".type == \"floor.idle\" and .target == \"$user\""
	done
	affiliate $group sip:cat@mc.test
	refused 486 $group sip:cat@mc.test uri "$session"
	join prearranged $group $ANN uri "$session"
	jq '.max_legs = 1' site.json >new.json && mv new.json site.json
	kill -HUP "$gateway"
	await '.type == "site.reload"'
	refused 500 $group sip:cat@mc.test uri "$session"
	stop
	same "$(shark gateway.pcap 'sip.Status-Code >= 400' sip.Status-Code sip.Warning sip.Retry-After |
		sed 's/399 lmr.test "\([0-9]*\)[^"]*"/\1/' | uniq | xargs)" "404 488 403 403 121 403 120 486 122 500 10"
	judge '"feature-tag", "not-invited"'
}

@test "a chief pre-empts a radio, and a radio in emergency pre-empts the chief" {
	site
	serve
	join chat sip:tg101@lmr.test sip:chief@mc.test floor 'mc_queueing;mc_priority=99'
	tell 'lmr floor.request lmr_group=county:101 lmr_user=county:1001' 'once lmr floor.granted'
	send_floor 25114 '{"type":"floor.request","priority":250}'
	await '.type == "floor.revoke" and .dst == "lmr"'
	tell 'lmr floor.release lmr_group=county:101 lmr_user=county:1001' \
		'once mcptt floor.granted user=sip:chief@mc.test' \
		'lmr floor.request lmr_group=county:101 lmr_user=county:1002 level=emergency' \
		'once mcptt floor.revoke cause=4'
	send_floor 25114 '{"type":"floor.release"}'
	await '.type == "floor.granted" and .user == "sip:1002@lmr.test"'
	stop
	same "$(shark gateway.pcap 'rtcp && udp.dstport == 25114' rtcp.app.subtype | uniq | head -n 5 | xargs)" "5 2 1 6 2"
	judge
}

@test "an emergency goes out as a re-INVITE, and comes in as an INVITE" {
	site
	server
	serve
	join chat sip:tg101@lmr.test $ANN
	tell 'lmr emergency.request lmr_group=county:101 lmr_user=county:1001 level=emergency' \
		'expect lmr emergency.response result=ok'
	await '.type == "emergency.response" and .src == "mcptt" and .status == 200'
	MORE_INFO=$(flag emergency-ind true) join chat sip:tg107@lmr.test $BOB header 'Resource-Priority: mcpttp.15'
	await '.type == "call.request" and .dst == "lmr" and .level == "emergency"'
	stop
	same "$(shark gateway.pcap 'sip.Method == "INVITE" && udp.srcport == 25060' sip.Resource-Priority)" mcpttp.15
	judge
}

@test "an alert carries its location, and is acknowledged once the server has it" {
	site
	server
	serve
	tell 'lmr affiliation.request lmr_group=county:1422 lmr_user=county:1001' \
		'expect lmr affiliation.response result=ok' \
		'lmr alert.request lmr_group=county:1422 lmr_user=county:1001 location.lat=-33.85 location.lon=151.2' \
		'expect lmr alert.response result=ok'
	stop
	judge
	same "$(jq -c 'select(.location) | .location | map_values(. * 1000 | round)' captured.jsonl)" \
		'{"lat":-33850,"lon":151200}'
}

@test "private calls in both directions" {
	site
	server
	serve
	tell "lmr private.request lmr_user=county:1001 target=$BOB" 'expect lmr private.response result=ok' \
		"lmr floor.request lmr_user=county:1001 target=$BOB" 'expect lmr floor.granted' \
		"lmr private.release lmr_user=county:1001 target=$BOB"
	client call $ANN 200 info "$(group_info private sip:1002@lmr.test $ANN)" header 'Answer-Mode: Manual'
	await '.type == "private.request" and .dst == "lmr"'
	tell "lmr private.ringing user=$ANN lmr_target=county:1002" \
		"lmr private.response user=$ANN lmr_target=county:1002"
	send_floor 25114 '{"type":"floor.request"}'
	await ".type == \"floor.granted\" and .user == \"$ANN\""
	stop
	same "$(shark gateway.pcap 'sip.Status-Code > 100 && udp.dstport == 25110' sip.Status-Code | uniq | xargs)" "180 200"
	same "$(shark gateway.pcap 'sip.Method == "BYE"' udp.dstport | uniq | xargs)" "25070 25110"
	same "$(shark gateway.pcap 'rtcp.app.subtype == 2' rtcp.mcptt.granted_partys_id)" sip:1001@lmr.test
	judge
}

@test "a regroup from MCPTT, then a call on the temporary group" {
	site
	server
	serve
	client request sip:chief@mc.test 200 method MESSAGE info "$(uri mcptt-calling-user-id sip:chief@mc.test)" \
		type application/vnd.3gpp.mcptt-regroup+xml \
		body '<mcptt-regroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcptt-regroup-Params>
		<mcptt-regroup-uri>sip:patch@mc.test</mcptt-regroup-uri><groups-for-regroup>
		<group>sip:tg100@lmr.test</group><group>sip:fire@mc.test</group></groups-for-regroup>
		<regroup-action>create</regroup-action></mcptt-regroup-Params></mcptt-regroup>'
	await '.type == "regroup.request" and .dst == "lmr"'
	tell 'lmr regroup.response group=sip:patch@mc.test'
	wait $!
	tell 'lmr call.request lmr_group=county:100 lmr_user=county:1001' \
		'expect mcptt call.request group=sip:patch@mc.test'
	await '.type == "call.response" and .src == "mcptt" and .status == 200'
	stop
	judge '"isfocus"'
}

@test "a call completes although a fifth of the signalling is lost" {
	site '.mcptt.peer |= sub("25070"; "25080")'
	spawn python3 "$TESTS/lossy.py" "$HOST" 25080 25060 25070 >lost.txt
	eventually is_listening 25080
	server
	serve
	for radio in 1 2 3; do
		tell "lmr affiliation.request lmr_group=county:1422 lmr_user=county:100$radio"
		await '.type == "affiliation.response" and .dst == "lmr" and .result == "ok"' $radio
	done
	tell 'lmr call.request lmr_group=county:1422 lmr_user=county:1001'
	await '.type == "call.response" and .dst == "lmr" and .result == "ok"'
	stop
	at_least "$(wc -l <lost.txt)" 4
	has .retransmission <(iwf-pcapdecode -q gateway.pcap)
	same "$(shark gateway.pcap 'sip.Status-Code == 200 && sip.CSeq.method == "BYE"' | wc -l)" 1
}
