#!/usr/bin/env bats
# iwf-transcode extract: where bursts begin and end, and what their files are called.
# shellcheck disable=SC2154
load helpers
load voice

# frames FILTER: G.711 frames on one group, each with the keys of an object that the filter gives
frames() {
	frame 0 | jq -c ". + ($1) | with_entries(select(.value != null))"
}

# extracted FIELDS: those fields of each row of the index, for the events on standard input
extracted() {
	iwf-transcode extract out | jq -r "[$1] | map(tostring) | join(\",\")" | xargs
}

@test "a file is named by its time, group, talker and way, and never replaces another" {
	frames '{t: 5.25, user: "sip:a-1@x"}, {type: "media.burst"},
		{user: "sip:a_1@x", t: 5.25}, {type: "media.burst"}, {user: "sip:a+1@x", t: 5.25},
		{t: 10, dropped: "no_floor", src: "iwf", dst: "lmr"}, {t: 20, src: "iwf", dst: "mcptt"},
		{t: 30, dst: "iwf", group: null, lmr_user: "tetra:1-2-3"}, {t: 40, src: "iwf"},
		{t: 1000000000, user: "sip:\("u" * 70)@x"}, {t: 1700000000.999}' | extracted .file | tr ' ' '\n' >names.txt
	diff - names.txt <<-EOF
		out/000005.250_g@x_a-1@x.wav
		out/000005.250_g@x_a-1@x_2.wav
		out/000005.250_g@x_a-1@x_3.wav
		out/000010.000_g@x_unknown_dropped.wav
		out/000020.000_g@x_unknown_to-mcptt.wav
		out/000030.000_no-group_tetra-1-2-3.wav
		out/000040.000_g@x_unknown.wav
		out/1000000000.000_g@x_$(printf 'u%.0s' {1..64}).wav
		out/20231114T221320.999_g@x_unknown.wav
	EOF
	same "$(find out -type f | sort | xargs)" "$(sort names.txt | xargs)"
}

@test "the index says whose burst it is, and where it went" {
	same "$(frames '{t: 1, src: "iwf", dst: "lmr", dropped: "echo"} | ., . + {user: "sip:a@x"}, .' |
		iwf-transcode extract a/b/c | jq -c 'del(.file)')" \
		'{"t":1,"duration":0.06,"group":"sip:g@x","user":"sip:a@x","dst":"lmr","dropped":"echo","codec":"pcmu","frames":3,"lost":0}'
	same "$(size a/b/c/*)" 1004
}

@test "talkers, ways, codecs and streams are kept apart, and repeats left out" {
	same "$(frames '({user: "sip:a@x"}, {user: "sip:b@x"}, {src: "mcptt"}, {dst: "iwf"}, {codec: "pcma"},
		{dropped: "x"}, {stream: "1"}, {group: "sip:h@x"}, {lmr_group: "analog:a"}) | ., ., . + {repeat: true}' |
		extracted .frames)" "2 2 2 2 2 2 2 2 2"
}

@test "a burst ends after 2 s, or with its own release or summary" {
	ended_by() {
		frames "{user: \"sip:a@x\", stream: \"1\", $2} | ., {$1}, ." | extracted .frames
	}

	same "$(frames '{t: (0, 1.999, 3.999)}' | extracted .frames)" "2 1"
	same "$(ended_by 'type: "floor.release"')" "1 1"
	same "$(ended_by 'type: "floor.release", user: "sip:a@x", stream: "1"')" "1 1"
	same "$(ended_by 'type: "media.burst", src: "iwf"' 'src: "iwf"')" "1 1"
	for other in 'user: "sip:b@x"' 'src: "mcptt"' 'group: "sip:h@x"' 'stream: "2"'; do
		same "$(ended_by "type: \"floor.release\", $other")" 2
	done
	same "$(ended_by 'type: "media.burst", user: "sip:b@x"')" 2
	same "$(ended_by 'type: "floor.release", src: "iwf"' 'src: "iwf"')" 2
	same "$(ended_by 'type: "floor.idle"')" 2
}

@test "loss is found by seq, up to 2 s of it; with no seq, by a gap of over 200 ms" {
	lost() { frames "$1" | extracted '.lost, .duration'; }

	same "$(lost '{seq: (0, 1, 4)}')" 2,0.1
	same "$(lost '{seq: (7, 500)}')" 100,2.04
	same "$(lost '{seq: (50, 0, 2)}')" 1,0.08
	same "$(lost '{t: (1, 1.22)}')" 0,0.04
	same "$(lost '{t: (1, 1.24)}')" 11,0.26
	same "$(lost '{t: 1}, {t: 1.3, seq: 5}, {t: 1.3, seq: 6}, {t: 1.3}')" 14,0.36
	frames '{seq: (0, 2)}' | iwf-transcode extract gap
	iwf-transcode convert gap/*.wav gap.pcm
	same "$(samples gap.pcm | tr ' ' '\n' | uniq -c | xargs)" "160 -32124 160 0 160 -32124"
}

@test "a frame is put back by up to 12 places" {
	same "$(frames '{seq: (range(2; 14), 1, 14)}' | extracted .lost)" 0
	same "$(frames '{seq: (range(1; 13), 0, 13)}' | extracted .lost)" 0
	same "$(frames '{seq: (range(2; 15), 1, 15)}' | extracted .lost)" 13
}

@test "a burst that cannot be decoded is listed, and has no file" {
	frames '{crypto: {alg: 132}}, {}' >encrypted.jsonl
	fails 1 '"skipped":"encrypted"' extract out encrypted.jsonl
	contains "$output" "a burst is encrypted"
	frames '{codec: "ambe2", data: "00000000000000"}' >ambe.jsonl
	fails 1 '"skipped":"no_transcoder"' extract out ambe.jsonl
	same "$(grep -c 'no media.frame' <<<"$output")" 0
	same "$(find out -type f | wc -l)" 1
}

@test "it says when there is no voice, or nowhere to write" {
	fails 0 "the input has no media.frame events" extract out </dev/null
	frames '{}' >one.jsonl
	run -0 --separate-stderr iwf-transcode extract -f csv out one.jsonl
	same "$stderr${lines[0]%$'\r'}" file,t,duration,codec,frames,lost,skipped
	fails 2 "cannot make the directory" extract "" one.jsonl
	fails 2 "cannot make the directory: Not a directory" extract one.jsonl/out one.jsonl
	fails 2 '"skipped":"cannot_write"' extract one.jsonl one.jsonl
	mkdir -p taken/000000.000_g@x_unknown.wav/full
	fails 2 000000.000_g@x_unknown.wav extract taken one.jsonl
	fails 1 "(stdin):1" extract out <<<nonsense
}
