#!/usr/bin/env bats
# The gateway as a program: its radio links, signals, socket and guards.
load helpers
load gateway

ANN=sip:ann@mc.test

# sip FROM-HOST: sends the message on standard input, and prints the answer's first line
sip() {
	sed 's/$/\r/' | python3 -c '
import socket, sys
peer = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
peer.bind((sys.argv[1], 25999))
peer.settimeout(5)
peer.sendto(sys.stdin.buffer.read(), (sys.argv[2], 25060))
print(peer.recv(65535).decode().splitlines()[0])' "$1" "$HOST"
}

options() {
	printf '%s\n' "OPTIONS sip:iwf@lmr.test SIP/2.0" "Via: SIP/2.0/UDP h:25999;rport;branch=z9hG4bK$RANDOM" \
		"From: <sip:a@x>;tag=1" "To: <sip:iwf@lmr.test>" "Call-ID: $RANDOM" "CSeq: 1 ${1:-OPTIONS}" ""
}

# talk FILE: the first client takes the floor and sends this AMR-WB file, two frames a packet
talk() {
	send_floor 25114 '{"type":"floor.request"}'
	await ".type == \"floor.granted\" and .user == \"$ANN\""
	python3 -c '
import struct, sys
data = open(sys.argv[1], "rb").read()[9:]
packets = [struct.pack(">BBHII", 128, 96, n, n * 640, 7) + bytes([0xf0, data[at] | 128, data[at + 33]])
           + data[at + 1:at + 33] + data[at + 34:at + 66] for n, at in enumerate(range(0, len(data) - 65, 66))]
packets[3], packets[4] = packets[4], packets[3]
print(*(packet.hex() for packet in packets), sep="\n")' "$1" | send_hex 25112 26000
	send_floor 25114 '{"type":"floor.release"}'
}

speech_both_ways() {
	local protocol=$1

	site ".systems.county.link = {protocol: \"$protocol\", listen: \"\(\$host):25200\",
		peer: \"\(\$host):25202\", group: 101}"
	serve --speed 2
	join chat sip:tg101@lmr.test $ANN
	head -c $((11 * 90)) "$ROOT/examples/radio.imbe" >said.imbe
	iwf-transcode convert said.imbe said.wav
	iwf-transcode convert said.wav said.awb
	python3 "$TESTS/radios.py" "$protocol" | send_hex 25202 25200
	await '.type == "floor.idle" and .dst == "mcptt"' 2
	sent_to() {
		[ "$(iwf-pcapdecode -q --media gateway.pcap 2>/dev/null | count ".data and .net.dst == \"$HOST:$1\"")" -ge "$2" ]
	}
	eventually sent_to 25112 90
	talk said.awb
	eventually sent_to 25202 90
	stop
	same "$(shark gateway.pcap 'udp.dstport == 25112' | wc -l)" 90
	shark gateway.pcap 'udp.dstport == 25202' udp.payload | python3 "$TESTS/radios.py" "$protocol" heard
	[ -d "${IWF_CORPUS:-}" ] || return 0
	iwf-transcode convert heard.* heard-too.wav
	at_least "$(stoi said.wav heard-too.wav)" 0.8
}

@test "speech both ways over mmdvm" {
	speech_both_ways mmdvm
	same "$(shark gateway.pcap rtcp.mcptt.granted_partys_id rtcp.mcptt.granted_partys_id)" sip:1001@lmr.test
	same "$(iwf-pcapdecode -q gateway.pcap | jq -r 'select(.src == "lmr" and .frames) | .lmr_user' | xargs)" \
		"p25:BEE00.1A2.0003E9 p25:BEE00.1A2.001B59"
}

@test "speech both ways over usrp" {
	speech_both_ways usrp
}

@test "provisioning ends by itself, and fails if a request does" {
	site
	server
	iwf-affiliate add sip:ems@mc.test county:1001 county:1002 | iwf-link >out.jsonl
	same "$(count '.type == "affiliation.response" and .dst == "lmr" and .result == "ok"' out.jsonl)" 2
	same "$(count '.type == "tick"' out.jsonl)" 0
	iwf-affiliate add sip:tg109@lmr.test county:1001 >requests.jsonl
	run -1 iwf-link <requests.jsonl
	contains "$output" "(stdin):1: the affiliation.request failed: group_disabled"
}

@test "a silent peer brings link.down, and its return link.up" {
	site '.mcptt.options_s = 5'
	serve --speed 40
	await '.type == "link.down"'
	server
	await '.type == "link.up"'
}

@test "a recording replays to the same decisions, and SIGTERM releases the call" {
	site
	serve
	same "$(stat -c %a gateway.sock)" 600
	join chat sip:tg101@lmr.test $ANN
	client=$!
	tell 'lmr media.frame lmr_group=county:101 lmr_user=county:1 codec=imbe data=5403947f6fc7000ff8bd85'
	stop
	wait "$client"
	has '.type == "call.release" and .dst == "mcptt"' gateway.jsonl
	stages <record.jsonl | grep -v '^{"type":"tick"' | diff - gateway.jsonl
}

@test "SIGHUP takes up a good site file and keeps the old one for a bad one, with the call still up" {
	site
	serve
	join chat sip:tg101@lmr.test $ANN
	echo '{"domian": "x"}' >site.json
	kill -HUP "$gateway"
	eventually grep -q 'site.json:1: .*domian.*the old site stays' gateway.log
	site '.users[0].max_priority = 7'
	kill -HUP "$gateway"
	await '.type == "site.reload"'
	send_floor 25114 '{"type":"floor.request","priority":99}'
	await '.type == "floor.granted" and .priority == 7'
}

@test "a stage that dies ends the gateway" {
	site
	serve
	kill -9 "$(ps -o pid=,comm= --ppid "$gateway" | awk '$2 == "iwf-floor" { print $1 }')"
	status=0
	wait "$gateway" || status=$?
	same "$status" 2
	contains "$(cat gateway.log)" iwf-floor
}

@test "a reader that has stalled holds nothing up, and what it missed is counted" {
	site
	mkfifo stalled
	exec 5<>stalled
	spawn iwf-link --serve </dev/null >stalled 2>gateway.log
	gateway=$!
	eventually test -S gateway.sock
	for _ in {1..100}; do
		printf 'lmr note text=%0100000d\n' 0
	done | iwf-console --attach
	tell 'lmr floor.request lmr_group=county:101 lmr_user=county:1' 'once lmr floor.granted'
	stop
	contains "$(cat gateway.log)" "standard output was read too slowly, and missed"
}

@test "only configured peers are heard, and a malformed request gets 400" {
	site
	serve
	same "$(options | sip "$HOST")" "SIP/2.0 200 OK"
	contains "$(options INFO | sip "$HOST")" "SIP/2.0 400"
	stop
	site ".mcptt.peers = [\"$HOST\"]"
	serve
	options | sed 's/$/\r/' | od -An -v -tx1 | tr -d ' \n' | python3 "$TESTS/udp.py" 127.8.8.8 25999 25060 "$HOST"
	eventually grep -q "ignoring SIP from 127.8.8.8" gateway.log
	stop
	same "$(shark gateway.pcap sip.Status-Code)" ""
}

@test "nobody can act as a radio, as another member, or as the IWF" {
	site
	serve
	refused 403 sip:tg100@lmr.test sip:1001@lmr.test
	join chat sip:tg101@lmr.test $ANN
	eventually floor_port_toward 25124
	iwf-floor encode '{"type":"floor.request"}' | send_hex 25998 "$(floor_port_toward 25124)"
	eventually grep -q "not from the address" gateway.log
	send_floor 25124 '{"message":"floor_request","ssrc":1,"user_id":"sip:chief@mc.test"}'
	await ".type == \"floor.granted\" and .user == \"$ANN\""
	same "$(count '.type == "floor.request"' gateway.jsonl)" 1
	run -1 tell 'lmr floor.granted src=iwf group=sip:tg101@lmr.test'
	run -1 tell 'lmr private.request lmr_user=county:1 target="sip:a@x>\r\nVia: y"'
}

@test "a re-join by REFER in a pre-established session" {
	site
	server
	serve
	tell 'lmr call.request lmr_group=county:101 lmr_user=county:1001 implicit_floor=true'
	affiliate sip:tg101@lmr.test $ANN
	client refer $ANN 200 session "$(jq -r 'select(.state == "started") | .session' gateway.jsonl)"
	await ".type == \"floor.taken\" and .target == \"$ANN\""
	stop
	same "$(shark gateway.pcap 'rtcp && udp.dstport == 25124' rtcp.app.name | head -n 2 | xargs)" "MCPC MCPT"
}

@test "two gateways over IPv6" {
	[ -n "$(ip -6 address show dev lo 2>/dev/null)" ] || skip "there is no IPv6 loopback"
	for side in site server-site; do
		sed 's/127.0.0.1:150\([67]\)0/[::1]:253\10/g' "$ROOT/examples/$side.json" >$side.json
	done
	spawn iwf-link -c server-site.json --serve --socket server.sock </dev/null >/dev/null
	eventually test -S server.sock
	serve -c site.json --socket gateway.sock
	iwf-console --socket gateway.sock "$ROOT/examples/lab.iwf"
	stop
	same "$(shark gateway.pcap 'ipv6 && rtcp' rtcp.app.subtype | xargs)" "1 4 5"
}

# dialog CASE [OPTION...]
dialog() {
	site
	serve "${@:2}"
	python3 "$TESTS/dialogs.py" "$HOST" "$1"
}

@test "a new offer must keep a codec, and its direction is answered" {
	dialog offers
}

@test "a session that is not refreshed is ended" {
	dialog session_timer --speed 20
}

@test "CANCEL withdraws a call from the radios too" {
	dialog cancel
	await '.type == "call.release" and .dst == "lmr"'
}

@test "a subscription outlasts a fetch, and an entity tag removes an affiliation" {
	dialog subscriptions
}

@test "a subscriber gets the participant list, and a last NOTIFY when its time is up" {
	dialog conference --speed 10
}

@test "the SIP layer runs two stacks at once, with no MCPTT linked in" {
	"${IWF_BUILD:-$ROOT/build}/unit/sip_stacks"
}
