# What the suites of iwf-transcode share.
# shellcheck disable=SC2154

export RADIO=$ROOT/examples/radio.imbe

# bytes EXPRESSION: writes the bytes of a Python expression, in which pcm(...) packs samples
bytes() {
	python3 -S -c 'import struct, sys
pcm = lambda *samples: struct.pack(f"<{len(samples)}h", *samples)
sys.stdout.buffer.write(eval(sys.argv[1]))' "$1"
}

hex() {
	od -An -v -tx1 "$@" | tr -d ' \n'
}

samples() {
	od -An -v -td2 "$@" | xargs
}

size() {
	stat -c %s "$@" | xargs
}

# fails STATUS TEXT ARGUMENT...: iwf-transcode ends with that status, and says that
fails() {
	run "-$1" iwf-transcode "${@:3}"
	contains "$output" "$2"
}

# frame TIME [JSON]: a frame of G.711 on one group, with further keys
frame() {
	local data

	printf -v data '%0320d' 0
	jq -cn --argjson t "$1" --arg data "$data" \
		"{type: \"media.frame\", t: \$t, src: \"lmr\", group: \"sip:g@x\", codec: \"pcmu\", data: \$data} + {${2:-}}"
}
