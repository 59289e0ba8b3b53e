# What every suite shares. Each test runs in a directory of its own.
bats_require_minimum_version 1.5.0

export TESTS=$BATS_TEST_DIRNAME
export ROOT=$TESTS/..
export SITE=$TESTS/scenarios/site.json
export BATS_TEST_TIMEOUT=180
export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=halt_on_error=1:exitcode=99
export PYTHONDONTWRITEBYTECODE=1
PATH=${IWF_BUILD:-$ROOT/build}/bin:$PATH:/usr/sbin:$ROOT/build/peers/bin
unset IWF_SITE IWF_DB

setup() {
	set -o pipefail
	cd "$BATS_TEST_TMPDIR" || return
	started=()
}

teardown() {
	local pid

	for pid in "${started[@]}"; do
		kill "$pid" 2>/dev/null || true
	done
	for pid in "${started[@]}"; do
		wait "$pid" 2>/dev/null || true
	done
	tail -n 20 ./*.log 2>/dev/null || true
}

# Runs a command in the background until the test ends. Its process ID is in $!.
spawn() {
	"$@" 3>&- &
	started+=($!)
}

needs_corpus() {
	[ -d "${IWF_CORPUS:-}" ] || skip "IWF_CORPUS does not name the real data"
}

needs() {
	command -v "$1" >/dev/null || skip "$1 is not installed"
}

same() {
	[ "$1" = "$2" ] || {
		printf 'expected: %s\n   found: %s\n' "$2" "$1"
		return 1
	}
}

contains() {
	[[ $1 == *"$2"* ]] || {
		printf 'expected a text with: %s\nfound: %s\n' "$2" "$1"
		return 1
	}
}

at_least() {
	awk -v value="$1" -v least="$2" 'BEGIN { exit !(value != "" && value + 0 >= least) }' || {
		echo "expected at least $2, found $1"
		return 1
	}
}

# Repeats a command until it succeeds, for what another process is about to do.
eventually() {
	local deadline=$((SECONDS + ${PATIENCE:-30}))

	until "$@" >/dev/null 2>&1; do
		((SECONDS < deadline)) || {
			echo "never came true: $*"
			return 1
		}
		sleep 0.02
	done
}

# count FILTER [FILE]: how many events satisfy a jq condition
count() {
	jq -c "select($1)" "${2:--}" | wc -l
}

has() {
	[ "$(count "$1" "$2")" -ge "${3:-1}" ]
}

stages() {
	iwf-map "$@" | iwf-affiliate | iwf-groupcall | iwf-privatecall | iwf-floor | iwf-transcode
}

# play STAGE...: plays the scenario on standard input against these stages alone, on their store
play() {
	local pipeline

	pipeline=$(printf 'iwf-%s --persist | ' "$@")
	iwf-console -- bash -o pipefail -c "${pipeline% | }"
}

# reload FILTER: a scenario's line that reloads $IWF_SITE, as a jq filter changes it
reload() {
	echo "mcptt site.reload site=$(jq -c "$1" "$IWF_SITE")"
}

# combined_site FILTER: makes $IWF_SITE the site of tests/combined, as a jq filter changes it
combined_site() {
	jq "$1" "$TESTS/combined/site.json" >site.json
	export IWF_SITE=site.json
}

# shark CAPTURE FILTER FIELD...
shark() {
	local capture=$1 filter=$2 fields=() field

	shift 2
	for field in "${@:-frame.number}"; do
		fields+=(-e "$field")
	done
	tshark -n -r "$capture" -o esp.enable_null_encryption_decode_heuristic:TRUE -Y "$filter" \
		-T fields "${fields[@]}" 2>/dev/null
}

# Speech intelligibility from 0 to 1. The scorer lies beside the real data.
stoi() {
	/usr/bin/python3 "$IWF_CORPUS/../tools/stoi.py" "$1" "$2" | grep -o '[01]\.[0-9]*' | head -n 1
}

# transcript NAME: runs the "$ " lines of tests/transcripts/NAME.txt, and expects the rest of it
transcript() {
	local file=$TESTS/transcripts/$1.txt

	# shellcheck disable=SC2016
	grep '^[$#] ' "$file" | bash -o pipefail -c 'while IFS= read -r line; do
		printf "%s\n" "$line"
		eval "${line#\$ }" </dev/null 2>&1 || echo "[exit $?]"
	done' >found.txt
	[ -z "${IWF_ACCEPT:-}" ] || cp found.txt "$file"
	diff -u "$file" found.txt
}
