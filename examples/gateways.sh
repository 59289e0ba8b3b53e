# shellcheck shell=sh
# For the other examples: gateways that run in the background until the script ends.

pids=

stop_all() {
	for pid in $pids; do
		kill "$pid" && wait "$pid"
	done
	pids=
}
trap stop_all EXIT
trap 'exit 1' INT TERM

# start NAME SITE [OPTION...]: leaves NAME.sock, NAME.pcap and NAME.jsonl in this directory
start() {
	name=$1 site=$2
	shift 2
	rm -f "$name.sock"
	iwf-link -c "$site" --serve --socket "$name.sock" --pcap "$name.pcap" "$@" \
		</dev/null >"$name.jsonl" &
	pids="$! $pids"
	until [ -S "$name.sock" ]; do
		kill -0 $! || exit
		sleep 0.05
	done
}
