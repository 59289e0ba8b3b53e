#!/usr/bin/env bats
# Codecs that are not built in, with stand-ins whose frames show exactly what they were given.
# shellcheck disable=SC2154
load helpers
load voice

setup_file() {
	export LIBRARY=$BATS_FILE_TMPDIR/codecs.so
	"${CC:-cc}" -shared -fPIC -o "$LIBRARY" "$BATS_TEST_DIRNAME/voice/stand_in_codecs.c"
}

codecs() {
	jq -n "{codecs: {$1}}" >site.json
	export IWF_SITE=site.json
}

# with_gap CODEC DATA: the samples of a frame, a lost one and another, as the stage decodes them
with_gap() {
	{
		echo '{"type":"call.state","src":"iwf","dst":"iwf","group":"sip:g@x","state":"joined","side":"mcptt","codecs":["pcm"]}'
		frame 0 "codec: \"$1\", data: \"$2\", seq: 0"
		frame 0 "codec: \"$1\", data: \"$2\", seq: 2"
	} | iwf-transcode 2>/dev/null | jq -j 'select(.codec == "pcm") | .data'
}

@test "an AMBE+2 library gets 49 bits with their channel code, and gives them back without" {
	codecs 'ambe2: {library: env.LIBRARY}'
	bytes 'pcm(0x81, 2, 3, 4, 5, 0xc6, 0xff, 8, 9, *[0] * 151)' >in.pcm
	run -0 --separate-stderr iwf-transcode convert in.pcm out.ambe2
	same "$(hex out.ambe2)" 8102030405c680
	same "$(xargs <<<"$stderr")" "new encoder 0 new decoder 0 end encoder 0 end decoder 0"
	bytes 'b"\x81\2\3\4\5\xc6\xff"' | iwf-transcode convert --from ambe2 - bare.pcm
	bytes 'b"\1\2\3\4\5\6\7\x08\x09"' | iwf-transcode convert --from ambe - coded.pcm
	same "$(size bare.pcm) $(samples -N20 bare.pcm)" "320 129 2 3 4 5 198 128 0 0 0"
	same "$(samples -N20 coded.pcm)" "1 2 3 4 5 6 7 8 9 0"
	same "$(with_gap ambe2 01000000000000)" "$(printf '01%01278d01%0638d' 0 0)"
}

@test "an ACELP library gets frames of 30 ms, and is told of those that were lost" {
	codecs 'acelp: {library: env.LIBRARY}'
	bytes 'pcm(*range(1, 241))' >in.pcm
	run -0 --separate-stderr iwf-transcode convert in.pcm out.acelp
	same "$(hex out.acelp)" 0102030405060708090a0b0c0d0e0f101100
	same "$(xargs <<<"$stderr")" "new encoder 0 end encoder 0"
	run -0 --separate-stderr iwf-transcode convert out.acelp out.pcm
	same "$(size out.pcm) $(samples -j30 -N8 out.pcm)" "480 16 17 0 0"
	same "$(xargs <<<"$stderr")" "new decoder 0 end decoder 0"
	same "$(with_gap acelp "$(printf '01%034d' 0)" | cut -c -2880)" "$(printf '01%01914d010001%0958d' 0 0)"
}

@test "gain_db applies to what is decoded, up to full scale, and delay_ms is flushed" {
	bytes 'b"\1\x64" + bytes(16)' >in.acelp
	for gain in "20:10 1000" "-6:0 50"; do
		codecs "acelp: {library: env.LIBRARY, gain_db: ${gain%:*}}"
		same "$(iwf-transcode convert --to pcm in.acelp - | samples -N4)" "${gain#*:}"
	done
	codecs 'ambe2: {library: env.LIBRARY, gain_db: 20}, acelp: {library: env.LIBRARY, delay_ms: 60}'
	same "$(bytes 'b"\1" + bytes(6)' | iwf-transcode convert --from ambe2 --to pcm - - | samples -N2)" 10
	same "$(bytes 'bytes(480)' | iwf-transcode convert --from pcm --to acelp - - | wc -c)" 54
	codecs 'evs: {decoder: "cat", frame_bytes: 320, rate: 8000, gain_db: 20}'
	same "$(with_gap evs "$(printf '00400080%0632d' 0)" | cut -c -8)" ff7f0080
}

@test "a command gets one frame and gives one, even in pieces, and a lost frame is silence" {
	cat >coder.py <<-'EOF'
		import sys, time
		taken, given = map(int, sys.argv[1:])
		while data := sys.stdin.buffer.read(taken):
		    reply = data.ljust(given, b"\0")[:given]
		    for piece in reply[:5], reply[5:]:
		        sys.stdout.buffer.write(piece)
		        sys.stdout.buffer.flush()
		        time.sleep(0.01)
	EOF
	codecs 'acelp: {encoder: "python3 -S coder.py 480 18", decoder: "python3 -S coder.py 18 480", timeout_ms: 20000}'
	bytes 'pcm(*range(1, 481))' >in.pcm
	iwf-transcode convert in.pcm out.acelp
	same "$(samples out.acelp)" "$(seq 9 | xargs) $(seq 241 249 | xargs)"
	iwf-transcode convert out.acelp out.pcm
	same "$(size out.pcm) $(samples -j494 -N6 out.pcm)" "960 248 249 0"
	same "$(with_gap acelp "$(printf '01%034d' 0)" | cut -c -2880)" "$(printf '01%01918d01%0958d' 0 0)"
}

@test "a back end that fails is named, and leaves no file" {
	bytes 'bytes(18)' >in.acelp
	bytes 'bytes(9)' >in.ambe
	bytes 'bytes(2)' >short.pcm
	codecs 'acelp: {decoder: "true", encoder: "true"}, ambe2: {decoder: "cat"}'
	fails 2 'the acelp back end "true" has ended' convert in.acelp out.wav
	fails 2 'has ended' convert short.pcm out.acelp
	fails 2 'cannot take a frame of this size' convert in.ambe out.wav
	frame 0 "codec: \"acelp\", data: \"$(hex in.acelp)\"" >in.jsonl
	fails 1 '"skipped":"transcoder_failed"' extract bursts in.jsonl
	same "$(find . -name 'out.*' -o -name '*.wav')" ""
	codecs 'acelp: {library: "/nowhere.so"}, ambe2: {library: "libm.so.6"}'
	fails 2 "cannot load codecs.acelp.library" convert in.acelp out.wav
	fails 2 "is no ambe2 library: it has no MBEEncoder_Create" convert in.ambe out.wav
}

@test "codecs lists what can be done, by what, and what is missing" {
	codecs 'acelp: {library: env.LIBRARY}, ambe2: {decoder: "cat"}, evs: {encoder: "cat", frame_bytes: 33}'
	diff - <(iwf-transcode codecs -f json |
		jq -r '"\(.codec) \(.relay) \(.decode) \(.encode) \(.by | sub(".*/"; "")) \(.missing // "" | sub(":.*"; ""))|"' |
		grep -v ^pcm) <<-EOF
			amr-wb true true true built-in |
			imbe true true true built-in |
			ambe2 true true false command there is no ambe2 encoder|
			acelp true true true codecs.so |
			evs true false true command there is no evs decoder|
		EOF
	same "$(iwf-transcode codecs -f csv | head -n 1 | tr -d '\r')" codec,relay,decode,encode,by,missing
}
