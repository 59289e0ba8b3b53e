#!/usr/bin/env bats
# iwf-transcode convert and codecs: the built-in codecs, and every format that is read or written.
load helpers
load voice

convert() {
	iwf-transcode convert "$@"
}

# wav RATE CHANNELS SAMPLES: a WAV file of 16-bit samples, given as a Python list
wav() {
	bytes "(lambda data: b'RIFF' + struct.pack('<I', 36 + len(data)) + b'WAVEfmt '
		+ struct.pack('<IHHIIHH', 16, 1, $2, $1, $1 * $2 * 2, $2 * 2, 16)
		+ b'data' + struct.pack('<I', len(data)) + data)(pcm(*$3))"
}

@test "the IMBE vocoder makes of hard signals what it made before" {
	python3 "$TESTS/imbe_signals.py" check
}

@test "G.711 has the standard's value for every code, and its code for every sample" {
	bytes 'bytes(range(256))' >codes
	bytes 'pcm(*range(-32768, 32768))' >all.pcm
	same "$(convert --from pcmu --to pcm codes - | samples | cut -d' ' -f 1,2,17,127-130,256)" \
		"-32124 -31100 -15996 -8 0 32124 31100 0"
	same "$(convert --from pcma --to pcm codes - | samples | cut -d' ' -f 1,43,86,171,214)" \
		"-5504 -32256 -8 32256 8"
	same "$(for law in pcmu pcma; do
		convert --from $law --to pcm codes - | cksum
		convert --to $law all.pcm - | cksum
	done | xargs)" "2031213431 512 3735660992 65536 1998588287 512 4110252568 65536"
}

@test "AMR-WB has the size of its mode, and is coded again only when that is asked for" {
	head -c 110 "$RADIO" >short.imbe
	convert short.imbe default.awb
	convert --mode 0 default.awb 0.awb
	convert 0.awb copy.awb
	echo '{"codecs": {"amr-wb": {"mode": 8}}}' >site.json
	convert -c site.json short.imbe 8.awb
	same "$(size default.awb 0.awb 8.awb)" "339 189 619"
	cmp 0.awb copy.awb
	bytes 'pcm(0) * 8000' | convert --from pcm - silence.awb
	convert --dtx silence.awb dtx.awb
	at_least "$(size silence.awb)" $((4 * $(size dtx.awb)))
	fails 2 "from 0 to 8" convert --mode 9 short.imbe x.awb
}

@test "AMR-WB is decoded exactly, and a damaged frame is concealed as a lost one" {
	local speech=$TESTS/voice/speech.awb at=$((9 + 120 * 18))

	decoded() { { head -c $at "$speech" && bytes "$1" && tail -c +$((at + 19)) "$speech"; } |
		convert --from awb --to pcm --rate 16000 - - | cksum; }
	same "$(convert --to pcm --rate 16000 "$speech" - | cksum)" "3339159066 225280"
	same "$(decoded 'b"\0" + b"\xff" * 17')" "$(decoded 'b"\x74"')"
	same "$(decoded 'b"\x78"')" "$(decoded 'b"\x7c"')"
}

@test "resampling keeps the length and the timing, and a short last frame stays short" {
	bytes 'pcm(*[0] * 100, 16000, *[0] * 149)' >in.pcm
	convert in.pcm in.wav
	convert --rate 16000 in.wav up.pcm
	convert --rate 16000 up.pcm up.wav
	convert --rate 8000 up.wav down.pcm
	convert in.wav same.pcm
	convert up.wav narrow.pcm
	convert in.pcm in.ul
	cmp in.pcm same.pcm
	same "$(size in.wav up.pcm up.wav down.pcm narrow.pcm in.ul)" "544 1000 1044 500 500 250"
	same "$(samples up.pcm | tr ' ' '\n' | cat -n | sort -k2n | awk 'END { print $1 }')" 201
	fails 2 "from 8000 to 48000" convert --rate 7999 in.wav x.pcm
	fails 2 "from 8000 to 48000" convert --rate 48001 in.wav x.pcm
}

@test "channels are mixed, and a sound file keeps its rate up to 192 kHz" {
	wav 8000 2 '[100, 300, 32767, 32767, -32768, -32768, 1, -1]' >stereo.wav
	same "$(convert --to pcm stereo.wav - | samples)" "200 32767 -32768 0"
	for rates in 1000:1000 44100:44100 768000:192000; do
		wav "${rates%:*}" 1 '[0] * 400' | convert - out.wav
		same "$(od -An -tu4 -j24 -N4 out.wav | xargs)" "${rates#*:}"
	done
	for rate in 999 768001; do
		wav $rate 1 '[0]' >odd.wav
		fails 1 "has $rate samples a second" convert odd.wav x.pcm
	done
}

@test "floats beyond full scale are clipped, and those that are no number are silence" {
	bytes 'b".snd" + struct.pack(">5I4f", 24, 16, 6, 8000, 1, 0.5, 2, -2, float("nan"))' >float.au
	same "$(convert --to pcm float.au - | samples)" "16384 32767 -32768 0"
}

@test "a WAV file whose recorder left the sizes 0 is read, from a file or a pipe" {
	wav 8000 1 '[1, 2, 3]' >good.wav
	{ printf 'RIFF\0\0\0\0' && tail -c +9 good.wav | head -c 32 && printf '\0\0\0\0' && tail -c 6 good.wav; } >open.wav
	same "$(convert --to pcm open.wav - | samples)" "1 2 3"
	# shellcheck disable=SC2002
	same "$(cat open.wav | convert --to pcm - - | samples)" "1 2 3"
	wav 8000 1 'range(-32768, 32768)' | convert - long.pcm
	same "$(size long.pcm)" 131072
}

@test "each kind of sound file is written by its name, and read by its content" {
	bytes 'pcm(*range(800))' >in.pcm
	for kind in wav:RIFF flac:fLaC aiff:FORM aif:FORM au:.snd caf:caff w64:riff; do
		convert in.pcm "out.${kind%:*}"
		same "$(head -c 4 "out.${kind%:*}")" "${kind#*:}"
		convert --to pcm - - <"out.${kind%:*}" | cmp - in.pcm
	done
	convert --to OGG in.pcm unnamed
	convert --to flac in.pcm misnamed.wav
	same "$(head -qc 4 unnamed misnamed.wav)" OggSfLaC
	convert --to pcmu --rate 16000 in.pcm mu.wav
	convert --to pcma in.pcm a.wav
	same "$(od -An -tu2 -j20 -N6 mu.wav | xargs) $(od -An -tu2 -j20 -N6 a.wav | xargs)" "7 1 8000 6 1 8000"
	fails 2 "x.wav cannot hold amr-wb; name it after that format, such as x.awb" convert --to awb in.pcm x.wav
	fails 2 "such as x.imbe" convert --to imbe in.pcm x.wav
}

@test "frames are put into another container untouched" {
	head -c 22 "$RADIO" >two.imbe
	convert two.imbe two.imb
	same "$(hex two.imb)" "2e696d6200$(hex -N11 two.imbe)00$(hex -j11 two.imbe)"
	convert --to imbe two.imbe named.imb
	convert --to imbe-fec two.imbe coded.imb
	convert --to pcmu two.imbe other.imb
	same "$(size named.imb coded.imb other.imb)" "28 36 320"
	convert --to imbe - - <two.imb | cmp - two.imbe
	convert --from imbe-fec --to imbe coded.imb - | cmp - two.imbe
	bytes 'b".amb\x07\1\2\3\4\5\6\1\x07\1\2\3\4\5\6\0"' >two.amb
	same "$(convert --to ambe2 two.amb - | tee two.ambe2 | hex)" 0102030405068001020304050600
	same "$(convert --to amb two.ambe2 - | hex)" 2e616d6200010203040506010001020304050600
	fails 2 "the format ambe holds frames of 9 bytes, and these have 7" convert two.amb two.ambe
	[ ! -e two.ambe ]
}

@test "an SDRTrunk recording is read, unless it is encrypted or malformed" {
	local coded one='"protocol":"APCO25-PHASE1"'

	coded=$(head -c 11 "$RADIO" | convert --from imbe --to imbe-fec - - | hex)
	printf '\xef\xbb\xbf{%s,"frames":[{"hex":"%s","encryption_algorithm":128},{"hex":"%s"}]}' \
		"$one" "$coded" "$coded" >one.mbe
	same "$(convert --to imbe-fec one.mbe - | hex)" "$coded$coded"
	same "$(convert --to ambe - - <<<'{"protocol":"APCO25-PHASE2","frames":[{"hex":"010203040506070809"}]}' | hex)" \
		010203040506070809
	while IFS='|' read -r json text; do
		printf '%b' "$json" >bad.mbe
		fails 1 "$text" convert bad.mbe x.imbe
	done <<-EOF
		{\n\n"a"|bad.mbe:3: not an SDRTrunk recording
		{$one}|expected "frames"
		{"protocol":"DMR","frames":[]}|expected "frames"
		{$one,"frames":[],"encrypted":true}|the recording is encrypted
		{$one,"frames":[{"hex":"$coded"},{"encryption_algorithm":132}]}|frame 2 is encrypted
		{$one,"frames":[{"hex":"0102"}]}|frame 1 has "0102"; expected 18 bytes
	EOF
	[ ! -e x.imbe ]
	fails 2 "cannot tell what to write to x.mbe" convert one.mbe x.mbe
}

@test "a file that is not what its name says is refused, with the reason" {
	while IFS='|' read -r name content text; do
		bytes "$content" >"$name"
		fails 1 "$text" convert "$name" "out.${name#*.}"
	done <<-'EOF'
		a.imbe|b""|a.imbe: the file is empty
		a.imbe|b"RIFF" + bytes(40)|not a file of the format imbe: it is a sound file
		a.imb|b".amb" + bytes(8)|it has the header of another format
		a.awb|b"#!AMR-WB"|it lacks the header
		a.acelp|b"1234 56\n"|it is text
		a.acelp|b"\x21\x6b"|it is a telive recording
		a.imbe|b"\xff" * 22|impossible pitch
		a.imbe|b"\xff" * 33 + bytes(11 * 20)|impossible pitch
		a.imb|b".imb" + (b"\0" + b"\xff" * 11) * 2|impossible pitch
		a.awb|b"#!AMR-WB\n\x7c\x7d"|frame 2 opens with 0x7d
		a.awb|b"#!AMR-WB\n\x54"|frame 1 opens with 0x54
		a.wav|b"hello"|a.wav: not a sound file
	EOF
	bytes 'b"\xff" * 33 + bytes(11 * 21)' | convert --from imbe - fine.imbe
	bytes 'b"\xff" * 11' | convert --from imbe - fine.imbe-fec
	cat fine.imbe-fec fine.imbe-fec >bad.imbe-fec
	fails 1 "impossible pitch" convert bad.imbe-fec x.imbe
	printf 1234567 | convert --from ambe2 - fine.ambe2
	echo "text is G.711 too" | convert --from pcmu - fine.ul
	fails 1 "(stdin): the file is empty" convert - x.wav </dev/null
}

@test "what a cut-off file holds is kept" {
	head -c 27 "$RADIO" >cut.imbe
	fails 1 "cut off in frame 3, which has 5 of its 11 bytes" convert cut.imbe out.imb
	bytes 'bytes(323)' >cut.pcm
	fails 1 "cut off in frame 3, which has 1 of its 2 bytes" convert cut.pcm out.pcm
	bytes 'b".imb" + bytes(11)' >cut.imb
	fails 1 "which has 11 of its 12 bytes" convert cut.imb none.imbe
	same "$(size out.imb out.pcm none.imbe)" "28 322 0"
}

@test "what cannot be read, written or understood ends with status 2" {
	mkdir folder
	fails 2 "missing.imbe: cannot open" convert missing.imbe x.wav
	fails 2 "folder: cannot read" convert folder x.wav
	fails 2 "nowhere/x.wav" convert "$RADIO" nowhere/x.wav
	fails 2 "cannot tell what to write to x" convert "$RADIO" x
	fails 2 '--to is "mp3"' convert --to mp3 "$RADIO" x
	fails 2 "use extract" convert in.jsonl x.wav
	fails 2 "events need --group" convert --user sip:a@x "$RADIO" -
	fails 2 "--group: " convert --group nonsense "$RADIO" -
	fails 2 '--start is "soon"' convert --start soon "$RADIO" x.wav
	run -2 bash -c "iwf-transcode convert --group sip:g@x '$RADIO' - >/dev/full"
	run -2 bash -c "iwf-transcode convert --to pcm '$RADIO' - >/dev/full"
	contains "$output" "No space"
	convert --to pcm "$RADIO" - 2>errors.txt | head -c 1 >/dev/null
	same "$(cat errors.txt)" ""
}

@test "events have the talker's side and its usual codec, and follow each other in time" {
	head -c 22 "$RADIO" >two.imbe
	echo '{"systems": {"a": {"type": "analog"}}}' >site.json
	brief() { convert -c site.json "$@" | jq -r '"\(.t) \(.src) \(.codec) \(.seq) \(.lmr_group // .group) \(.user)"' | xargs; }
	same "$(brief --group sip:g@x --start 5 two.imbe -)" \
		"5 lmr imbe 0 sip:g@x null 5.02 lmr imbe 1 sip:g@x null"
	same "$(brief --group sip:g@x --user sip:a@x two.imbe - | cut -d' ' -f 1-6)" "0 mcptt amr-wb 0 sip:g@x sip:a@x"
	same "$(brief --group analog:a two.imbe - | cut -d' ' -f 3,5)" "pcm analog:a"
	convert --to pcma --group sip:g@x two.imbe out.jsonl
	same "$(jq -r .codec out.jsonl | xargs)" "pcma pcma"
}
