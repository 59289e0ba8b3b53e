#!/usr/bin/env bats
load helpers

speech() {
	iwf-transcode convert "$ROOT/examples/radio.imbe" speech.wav
}

level() {
	ffmpeg -i "$1" -af volumedetect -f null - 2>&1 | sed -n 's/.*mean_volume: \(.*\) dB/\1/p'
}

within() {
	at_least "$3" "$(awk "BEGIN { d = $1 - ($2); print d < 0 ? -d : d }")"
}

unhex() {
	python3 -c 'import sys; sys.stdout.buffer.write(bytes.fromhex(sys.stdin.read()))'
}

@test "the IMBE decoder gives the reference model parameters" {
	needs_corpus
	reference=$IWF_CORPUS/voice/imbe-params.jsonl
	jq -r .hex "$reference" | "$IWF_BUILD/unit/imbe" model >ours.jsonl
	same "$(jq -s --slurpfile ours ours.jsonl '[[., $ours] | transpose[] | . as [$a, $b]
		| select($a.voiced == $b.voiced and $a.b[:$b.b | length] == $b.b and ($a.w0 - $b.w0 | fabs) < 1e-6
			and ([[$a.log2M, $b.log2M] | transpose[] | .[0] - .[1] | fabs] | max) < 0.002)] | length' \
		"$reference")" 200
}

@test "the channel code corrects errors, and gives the reference words" {
	"$IWF_BUILD/unit/imbe"
	needs_corpus
	tail -n +2 "$IWF_CORPUS/voice/imbe-fec.tsv" | cut -f 1 | unhex >plain.imbe
	tail -n +2 "$IWF_CORPUS/voice/imbe-fec.tsv" | cut -f 2 | unhex >coded.imbe-fec
	iwf-transcode convert plain.imbe ours.imbe-fec
	cmp ours.imbe-fec coded.imbe-fec
	iwf-transcode convert coded.imbe-fec ours.imbe
	cmp ours.imbe plain.imbe
}

@test "the IMBE round trip is as intelligible as the reference vocoder's" {
	needs_corpus
	[ -d /usr/share/codec2 ] || skip "codec2-examples is not installed"
	margin=0
	for case in hts1a:0.922 hts2a:0.898 morig:0.929 forig:0.946 mmt1:0.638 vk5qi:0.847 speech_orig_16k:0.911; do
		ffmpeg -v error -y -i "$(find /usr/share/codec2 -name "${case%:*}.wav" | head -n 1)" -ar 8000 \
			-af apad=pad_dur=0.2 in.wav
		iwf-transcode convert --to imbe in.wav - | iwf-transcode convert --from imbe - out.wav
		score=$(stoi in.wav out.wav)
		at_least "$score" "$(awk "BEGIN { print ${case#*:} - 0.02 }")"
		within "$(level in.wav)" "$(level out.wav)" 2
		margin=$(awk "BEGIN { print $margin + $score - ${case#*:} }")
	done
	at_least "$margin" 0
}

@test "ffmpeg decodes every AMR-WB mode, and G.711" {
	speech
	for mode in 0 1 2 3 4 5 6 7 8; do
		iwf-transcode convert --mode $mode speech.wav $mode.awb
		within "$(level $mode.awb)" "$(level speech.wav)" 2
	done
	for law in mulaw:ul alaw:al; do
		iwf-transcode convert speech.wav "law.${law#*:}"
		ffmpeg -v error -y -f "${law%:*}" -ar 8000 -i "law.${law#*:}" law.wav
		within "$(level law.wav)" "$(level speech.wav)" 0.2
	done
	iwf-transcode convert --dtx speech.wav dtx.awb
	iwf-transcode convert dtx.awb dtx.wav
	within "$(level dtx.wav)" "$(level speech.wav)" 2
}

@test "any sound file converts, also through pipes" {
	speech
	ffmpeg -v error -i speech.wav -ar 44100 -ac 2 -sample_fmt s32 wide.flac
	iwf-transcode convert wide.flac a.imbe
	ffmpeg -v error -i speech.wav -ar 22050 -c:a pcm_f32le -f wav - | iwf-transcode convert - b.imbe
	within "$(stat -c %s a.imbe)" "$(stat -c %s b.imbe)" 11
	within "$(stat -c %s a.imbe)" "$(stat -c %s "$ROOT/examples/radio.imbe")" 44
}

@test "the real frame files are read" {
	needs_corpus
	iwf-transcode convert "$IWF_CORPUS/voice/derived-8s.imb" ours.wav
	ffmpeg -v error -f s16le -ar 8000 -i "$IWF_CORPUS/voice/derived-8s-imbe-decoded.s16" theirs.wav
	at_least "$(stoi theirs.wav ours.wav)" 0.95
	iwf-transcode convert "$IWF_CORPUS/voice/derived-8s.amb" bare.ambe2
	iwf-transcode convert bare.ambe2 again.amb
	same "$(stat -c %s again.amb)" 3204
}

@test "a file that is not what it claims is refused, and the old output stays" {
	speech
	cp speech.wav kept.wav
	yes $'\xfe\xfd\xfc' | head -c 1100 >noise.imbe || true
	echo hello >text.awb
	for file in noise.imbe text.awb; do
		run iwf-transcode convert $file kept.wav
		[ "$status" != 0 ]
		contains "$output" $file
		cmp speech.wav kept.wav
	done
}

@test "with no back end the message says what to supply; with one, frames are regrouped" {
	speech
	run -2 iwf-transcode convert speech.wav out.acelp
	contains "$output" codecs.acelp
	cat >coder.py <<-'EOF'
		import sys
		while data := sys.stdin.buffer.read(480):
		    sys.stdout.buffer.write(data[:17] + b"\0")
		    sys.stdout.buffer.flush()
	EOF
	echo '{"codecs": {"acelp": {"encoder": "python3 coder.py", "timeout_ms": 20000}}}' >site.json
	iwf-transcode convert -c site.json speech.wav out.acelp
	same "$(stat -c %s out.acelp)" $((235 * 18)) # 7.04 s in frames of 30 ms
	echo '{"codecs": {"acelp": {"encoder": "cat >/dev/null", "timeout_ms": 50}}}' >site.json
	run iwf-transcode convert -c site.json speech.wav out.acelp
	contains "$output" "did not answer in time"
}

@test "extract keeps gaps in time, and names its files safely" {
	iwf-transcode convert --group 'sip:a/../b@x' --user p25:00001.002.000003 "$ROOT/examples/radio.imbe" - |
		jq -c 'select(.seq < 100 or .seq >= 150)' | iwf-transcode extract out >index.jsonl
	same "$(jq -c '[.frames, .lost, .duration]' index.jsonl)" "[302,50,7.04]"
	same "$(dirname "$(jq -r .file index.jsonl)")" out
	within "$(ffprobe -v error -show_entries format=duration -of csv=p=0 out/*.wav)" 7.04 0.01
}

@test "extract puts frames back in order" {
	iwf-transcode convert --group sip:g@x "$ROOT/examples/radio.imbe" - >frames.jsonl
	iwf-transcode extract plain frames.jsonl
	sed '100{h;d};103G' frames.jsonl | iwf-transcode extract shuffled
	cmp plain/*.wav shuffled/*.wav
}
