#!/usr/bin/env bats
load helpers

lab() {
	needs_corpus
	LAB=$IWF_CORPUS/mcptt/vectorcore-lab.pcap
}

meanings() {
	iwf-pcapdecode -q "$@" | jq -c '[.type, .sip.call_id, .sip.cseq, .rtcp, .frames, .repeat]'
}

# rtp SEQUENCE...: AMR-WB silence frames, octet-aligned, with no SDP
rtp() {
	local n

	for n in "$@"; do
		printf '8061%04x%08x00000007f04c0102030405\n' "$n" $((n * 320))
	done | python3 "$TESTS/captures.py" datagrams
}

@test "every capture has as many SIP messages as tshark finds" {
	needs_corpus
	for capture in "$IWF_CORPUS"/*/*.pcap*; do
		same "$(iwf-pcapdecode -q "$capture" | count .sip) $capture" "$(shark "$capture" 'sip && !icmp' | wc -l) $capture"
	done
	same "$(iwf-pcapdecode -q "$IWF_CORPUS/ims/volte-call.pcap" | count .sip)" 62
}

@test "the framing changes nothing" {
	lab
	meanings "$LAB" >plain.txt
	for framing in vlans cooked cooked2 raw loopback pppoe fragments4 fragments6 gtp gre erspan2 \
		erspan3 vxlan ipip esp; do
		python3 "$TESTS/captures.py" $framing "$LAB" >$framing.pcap
		# The SDP still names IPv4 addresses, so only SIP can be the same over IPv6.
		only=$([ $framing = fragments6 ] && echo '^\["[a-z.]*","' || echo .)
		meanings $framing.pcap | grep "$only" | diff -q - <(grep "$only" plain.txt)
	done
	mergecap -a -w all.pcapng ./*.pcap
	same "$(shark all.pcapng sip | wc -l)" $((15 * 110))
	same "$(gzip <all.pcapng | iwf-pcapdecode -q - | count .sip)" $((15 * 110))
}

@test "TCP that is joined late, cut anywhere, reordered and repeated gives every message once" {
	lab
	python3 "$TESTS/captures.py" tcp "$LAB" >tcp.pcap
	iwf-pcapdecode -q tcp.pcap | jq -c '[.sip, .malformed]' >found.txt
	iwf-pcapdecode -q "$LAB" | jq -c 'select(.sip) | [.sip, .malformed]' | diff - found.txt
}

@test "a lost TCP segment costs only the messages that it touched" {
	lab
	python3 "$TESTS/captures.py" tcp "$LAB" | editcap - gap.pcapng 41
	run -0 --separate-stderr iwf-pcapdecode gap.pcapng
	at_least "$(count '.sip and (.malformed | not)' <<<"$output")" 107
}

@test "several files are read in order of time, in any format" {
	lab
	editcap -r -F nsecpcap "$LAB" early.pcap 1-600
	editcap "$LAB" - 1-600 | gzip >late.pcapng.gz
	meanings late.pcapng.gz early.pcap | diff - <(meanings "$LAB")
}

@test "a file that is cut off yields what it holds, a message and status 1" {
	lab
	editcap "$LAB" whole.pcapng
	for file in "$LAB" whole.pcapng; do
		head -c 30000 "$file" >cut.cap
		run -1 --separate-stderr iwf-pcapdecode cut.cap
		same "$(count .sip <<<"$output")" "$( (shark cut.cap sip || true) | wc -l)"
		contains "$stderr" "cut.cap: after packet"
	done
	gzip <"$LAB" >whole.gz
	head -c 9000 whole.gz >cut.gz
	run -1 iwf-pcapdecode cut.gz
	contains "$output" "cut off"
}

@test "what is skipped is counted by reason" {
	lab
	python3 "$TESTS/captures.py" unknown "$LAB" >unknown.pcap
	contains "$(iwf-pcapdecode unknown.pcap 2>&1)" "1325 of an unknown link type (147"
	editcap -s 60 "$LAB" short.pcap
	contains "$(iwf-pcapdecode short.pcap 2>&1 >/dev/null)" "truncated by the snap length"
	python3 "$TESTS/captures.py" fragments4 "$LAB" | editcap - holed.pcap 1
	contains "$(iwf-pcapdecode holed.pcap 2>&1 >/dev/null)" "fragments of incomplete datagrams"
}

@test "what is no capture is refused" {
	: >empty.pcap
	head -c 100 /dev/zero >zeros.pcap
	echo hello >words.txt
	run -2 iwf-pcapdecode empty.pcap
	run -2 iwf-pcapdecode zeros.pcap
	run -2 iwf-pcapdecode absent.pcap
	run -1 iwf-pcapdecode words.txt
	contains "$output" "words.txt: neither a capture"
}

@test "floor and voice carry the names that SIP gave, and relayed voice is a repeat" {
	lab
	iwf-pcapdecode -q --iwf 127.0.0.1:35060 "$LAB" >events.jsonl
	same "$(count .rtcp events.jsonl)" 45
	same "$(count '(.rtcp or .type == "media.burst") and (.group | not)' events.jsonl)" 0
	same "$(jq -r 'select(.type == "media.burst" and (.repeat | not)) | "\(.src) \(.user[4:7]) \(.frames)"' \
		events.jsonl | xargs)" "mcptt ali 60 mcptt bob 40 mcptt car 240 mcptt ali 25 mcptt ali 25"
}

@test "-w keeps the packets behind what the filters select, fragments included" {
	lab
	python3 "$TESTS/captures.py" fragments4 "$LAB" >all.pcap
	call=$(iwf-pcapdecode -q all.pcap | jq -rs 'map(select(.level))[0].call')
	meanings --call "$call" -w one.pcapng all.pcap >selected.txt
	same "$(shark one.pcapng 'sip.Method == "INVITE"' | wc -l)" 3
	same "$(shark one.pcapng rtp | wc -l)" 75
	meanings one.pcapng | diff - selected.txt
	same "$(iwf-pcapdecode -q --since +6 --until +6.1 "$LAB" | jq -r .net.frame | xargs)" "52 53 54 55"
}

@test "filters by group and user take either spelling" {
	needs_corpus
	capture=$IWF_CORPUS/p25-issi/all_call_demo_successful.pcap
	same "$(iwf-pcapdecode -q --user 'sip:abcde0020007d1@p25dr;user=TIA-P25-SU' "$capture" |
		jq -r 'select(.frames and (.repeat | not)) | .lmr_user' | uniq)" p25:ABCDE.002.0007D1
	same "$(iwf-pcapdecode -q --group p25:ABCDE.002.0002 "$capture")" ""
	run -2 iwf-pcapdecode --group 1234 "$capture"
}

@test "the ISSI captures give all their speech, whatever the block headers' top bit" {
	needs_corpus
	frames() {
		iwf-pcapdecode -q --media "$IWF_CORPUS/p25-issi/$1.pcap" | count ".data and (.repeat | not) $2"
	}
	same "$(frames azgate1)" 183
	same "$(frames VHF_UHF_ISSI)" 117
	at_least "$(frames all_call_demo_successful 'and .lmr_user == "p25:ABCDE.002.0007D1"')" 200
	iwf-pcapdecode -q --media "$IWF_CORPUS/p25-issi/azgate1.pcap" | iwf-transcode extract out
	ffmpeg -v error -f concat -safe 0 -i <(printf "file '%s'\n" "$PWD"/out/*.wav) both.wav
	at_least "$(stoi "$IWF_CORPUS/p25-issi/azgate1-reference.wav" both.wav)" 0.9
}

@test "the VoLTE call gives each direction once, and the packing is found without SDP" {
	needs_corpus
	capture=$IWF_CORPUS/ims/volte-call.pcap
	iwf-pcapdecode -q --media "$capture" | iwf-transcode extract out >index.jsonl
	same "$(jq -r '"\(.frames) \(.duration | round)"' index.jsonl | sort | xargs)" "101 8 74 8"
	tshark -r "$capture" -Y rtp -w bare.pcapng 2>/dev/null
	iwf-pcapdecode -q --media bare.pcapng | jq -r 'select(.repeat | not) | .data // empty' | sort >guessed.txt
	iwf-pcapdecode -q --media "$capture" | jq -r 'select(.repeat | not) | .data // empty' | sort | diff - guessed.txt
}

@test "a burst counts loss, repeats and disorder" {
	rtp 1 2 4 3 3 7 8 >lossy.pcap
	same "$(iwf-pcapdecode -q lossy.pcap | jq -c '[.codec, .frames, .lost, .duplicates, .reordered]')" \
		'["amr-wb",6,2,1,1]'
	same "$(iwf-pcapdecode -q --media lossy.pcap | jq 'select(.data and (.repeat | not)) | .seq' | xargs)" \
		"0 1 3 2 6 7"
}

@test "SIP pasted from a log is read, and a malformed message is shown" {
	cat >log.txt <<-'EOF'
		2026-01-31 12:00:00.25 UDP 192.0.2.1:5060 -> 192.0.2.2:5060
		   INVITE sip:cf@mc.test SIP/2.0
		   v: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1
		   f: <sip:ann@mc.test>;tag=1
		   t: <sip:cf@mc.test>
		   i: one
		   CSeq: 1 INVITE
		   c: application/vnd.3gpp.mcptt-info+xml
		   l: 143

		   <mcpttinfo><mcptt-Params>
		   <session-type>chat</session-type>
		   <mcptt-request-uri>sip:g@mc.test</mcptt-request-uri>
		   </mcptt-Params></mcpttinfo>
		worker 3 is idle
		received: SIP/2.0 403 Forbidden
		Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1
		From: <sip:ann@mc.test>;tag=1
		To: <sip:cf@mc.test>;tag=2
		Call-ID: one
		CSeq: 1 INVITE
		Warning: 399 mc.test "120 user is not affiliated to this group"

		BYE sip:cf@mc.test SIP/2.0
		Call-ID: two
	EOF
	same "$(iwf-pcapdecode -q log.txt | jq -c '[.type, .t, .line, .group, .warning, .malformed]')" \
		'["call.request",1769860800.25,2,"sip:g@mc.test",null,null]
["call.response",1769860800.25,16,"sip:g@mc.test",120,null]
["sip.request",1769860800.25,24,null,null,"CSeq is missing or bad"]'
}

@test "trunking blocks and link control words in hex" {
	run -0 --separate-stderr iwf-pcapdecode -c "$SITE" <<-EOF
		00 00 04 10 88 05 8D 02 23 DC EE 46
		0000041088058D0223DCEE47
		"an emergency","000084001D1F4127B2","lcw"
	EOF
	same "$(jq -c '[.type, .lmr_group, .p25.source, .level, .malformed]' <<<"$output")" \
		'["floor.taken","p25:BEE00.1A2.058D",140252,null,null]
["p25.tsbk",null,null,null,"the CRC is wrong"]
["floor.taken","p25:BEE00.1A2.1D1F",4270002,"emergency",null]'
}

@test "a live interface" {
	spawn iwf-pcapdecode -i lo --user sip:live@mc.test >live.jsonl 2>live.log
	decoder=$!
	arrives() {
		iwf-floor encode '{"message":"floor_taken","ssrc":1,"granted_party":"sip:live@mc.test"}' |
			python3 "$TESTS/udp.py" 127.9.9.9 25990 25991
		[ -s live.jsonl ] || [ -s live.log ]
	}
	eventually arrives
	! grep -q "cannot capture" live.log || skip "capturing needs privileges"
	kill "$decoder"
	wait "$decoder"
	same "$(jq -r .net.dst live.jsonl | uniq)" 127.9.9.9:25991
}

@test "-w does not overwrite an input" {
	rtp 1 2 3 >only.pcap
	run -2 iwf-pcapdecode -w ./only.pcap only.pcap
	same "$(iwf-pcapdecode -q only.pcap | jq .frames)" 3
}

@test "what a snap length has cut is not blamed on the sender" {
	lab
	editcap -s 300 "$LAB" short.pcap
	iwf-pcapdecode -q short.pcap >events.jsonl
	same "$(count .malformed events.jsonl)" 0
	has .truncated events.jsonl 50
}
