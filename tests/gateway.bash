# A gateway on a loopback address of its own, with SIPp as the MCPTT side.

# site [JQ]: writes site.json for this test, from the scenarios' one
site() {
	HOST=${HOST:-127.$((RANDOM % 200 + 20)).$((RANDOM % 250 + 1)).$((RANDOM % 250 + 1))}
	PEER=${PEER:-$HOST}
	jq --arg host "$HOST" --arg peer "$PEER" \
		".mcptt += {listen: \"\(\$host):25060\", peer: \"\(\$peer):25070\", options_s: 0,
		 media_ports: [26000, 26999]} | del(.groups[] | select(.affiliation == \"static\")) |
		 .socket = \"gateway.sock\" | ${1:-.}" "$SITE" >site.json
	export IWF_SITE=$PWD/site.json
	client_port=25100
}

serve() {
	spawn iwf-link --serve --pcap gateway.pcap --record record.jsonl "$@" \
		</dev/null >gateway.jsonl 2>gateway.log
	gateway=$!
	eventually test -S gateway.sock
}

stop() {
	kill "$gateway"
	wait "$gateway"
}

# play SCRIPT CASE [OPTION...]: the script plays both the stages and the peers; see stand_in.py
play() {
	serve "${@:3}" -- python3 "$TESTS/$1" "$HOST" "$2"
	eventually test -f verdict
	same "$(cat verdict)" passed
}

# Each argument is a line of a scenario, for the running gateway.
tell() {
	printf '%s\n' "$@" | iwf-console --attach
}

await() {
	eventually has "$1" gateway.jsonl "${2:-1}"
}

run_sipp() {
	local port=$1

	shift
	exec sipp -nostdin -i "${SIPP_HOST:-$HOST}" -p "$port" -ci 127.0.0.1 -cp $((port + 5000)) \
		-mi "${SIPP_HOST:-$HOST}" -mp $((port + 4000)) -t "${TRANSPORT:-u1}" \
		-trace_err -error_file "sipp-$port.log" "$@" >"sipp-$port.out" 2>&1
}

is_listening() {
	[ -n "$(ss -Hlntu src "${SIPP_HOST:-$HOST}:$1")" ]
}

# The MCPTT server, or every member: it accepts whatever it is sent. Media ports: 25072, 25074.
server() {
	spawn run_sipp 25070 -sf "$TESTS/sipp/server.xml" -key focus "${1:-}" "${@:2}"
	eventually is_listening 25070
}

uri() {
	printf '<%s type="Normal"><mcpttURI>%s</mcpttURI></%s>' "$1" "$2" "$1"
}

flag() {
	printf '<%s type="Normal"><mcpttBoolean>%s</mcpttBoolean></%s>' "$1" "$2" "$1"
}

# client SCENARIO USER STATUS KEY VALUE...: runs SIPp from a new port, in the background
client() {
	local scenario=$1 user=$2 status=$3 keys=() key
	local -A values=([uri]=sip:iwf@lmr.test [codec]=AMR-WB/16000 [fmtp]=octet-align=1
		[floor]=mc_queueing [tag]=+g.3gpp.mcptt [focus]="" [header]="Subject: test")

	shift 3
	while (($#)); do
		values[$1]=$2
		shift 2
	done
	client_port=$((client_port + 10))
	values+=([user]=$user [audio_port]=$((client_port + 2)) [floor_port]=$((client_port + 4)))
	for key in "${!values[@]}"; do
		keys+=(-key "$key" "${values[$key]}")
	done
	sed "s/@STATUS@/$status/; s/@METHOD@/${values[method]:-}/g" "$TESTS/sipp/$scenario.xml" \
		>"client-$client_port.xml"
	spawn run_sipp "$client_port" "${VIA:-$HOST:25060}" -sf "client-$client_port.xml" -m 1 \
		-r 100 -timeout 60 -timeout_error "${keys[@]}" "${SIPP_OPTIONS[@]}"
}

group_info() {
	echo "<session-type>$1</session-type>$(uri mcptt-request-uri "$2")$(uri mcptt-calling-user-id "$3")"
}

# join KIND GROUP USER [KEY VALUE...]: the user stays until the gateway hangs up
join() {
	client call "$3" 200 info "$(group_info "$1" "$2" "$3")${MORE_INFO:-}" "${@:4}"
	await ".type == \"call.response\" and .dst == \"mcptt\" and .user == \"$3\" and .status == 200"
}

# refused STATUS GROUP USER [KEY VALUE...]
refused() {
	client refused "$3" "$1" info "$(group_info prearranged "$2" "$3")" "${@:4}"
	wait $!
}

# affiliate GROUP USER [STATUS]
affiliate() {
	client request "$2" "${3:-200}" method PUBLISH header $'Event: presence\r\nExpires: 4294967295' \
		info "$(uri mcptt-request-uri "$1")$(uri mcptt-calling-user-id "$2")" \
		type application/pidf+xml \
		body "<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" entity=\"$1\"
		xmlns:m=\"urn:3gpp:ns:mcpttPresInfo:1.0\"><tuple id=\"$2\"><status><m:affiliation
		client=\"urn:uuid:1\"/></status></tuple></presence>"
	wait $!
}

# send_hex FROM-PORT TO-PORT: each line of hex on standard input is a datagram
send_hex() {
	python3 "$TESTS/udp.py" "$HOST" "$1" "$2"
}

# The gateway's port that has sent floor control to this one.
floor_port_toward() {
	iwf-pcapdecode -q gateway.pcap 2>/dev/null | jq -r --arg to "$HOST:$1" \
		'select(.rtcp and .net.dst == $to) | .net.src | sub(".*:"; "")' | tail -n 1 | grep .
}

# send_floor PORT JSON: a floor message from the leg that has this floor port
send_floor() {
	eventually floor_port_toward "$1"
	iwf-floor encode "$2" | send_hex "$1" "$(floor_port_toward "$1")"
}

# tshark finds nothing malformed, and our XML fits the 3GPP schemas.
well_formed() {
	local body

	same "$(shark gateway.pcap '_ws.malformed || _ws.expert.severity == error')" ""
	if [ -d "${IWF_CORPUS:-}" ]; then
		tr -d '\r\n' <gateway.pcap | grep -aoP '<(mcpttinfo|location-info) .*?</\1>' | sort -u |
			while read -r body; do
				xmllint --noout --schema "$IWF_CORPUS/xsd/all.xsd" - <<<"$body" || return
			done || [ "${PIPESTATUS[3]}" = 0 ]
	fi
}

# The same, and our own rules hold.
judge() {
	well_formed
	iwf-pcapdecode -q gateway.pcap >captured.jsonl
	run iwf-trace check --format json captured.jsonl
	# The times are not judged here, since they depend on the machine.
	same "$(jq -r "select(.rule and (.rule | IN(${1:-\"\"}) | not)) | .text" <<<"$output")" ""
}
