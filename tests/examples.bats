#!/usr/bin/env bats
load helpers

@test "the demo prints a ladder and leaves speech" {
	run -0 "$ROOT/examples/demo.sh" out
	contains "$output" "amr-wb, 302 frames"
	same "$(ffprobe -v error -show_entries format=duration -of csv=p=0 out/*.wav | cut -c 1-3)" 6.0
}

@test "the example scenario holds" {
	iwf-console -c "$ROOT/examples/site.json" "$ROOT/examples/late-entry.iwf"
}

@test "time stamps remove the bias against far radios" {
	run -0 "$ROOT/examples/bias.sh"
	same "$(awk 'NR > 1 { print $1 }' <<<"$output" | xargs)" "10 50"
}

@test "the lab runs, and its capture breaks no rule" {
	run "$ROOT/examples/lab.sh" out
	contains "$output" "0 breaches"
	same "$(shark out/gateway.pcap _ws.malformed)" ""
}

@test "provisioning goes from a spreadsheet to confirmed affiliations" {
	run -0 "$ROOT/examples/provision.sh" out
	same "$(grep -c '^sip:ems@mc.example' <<<"$output")" 3
	same "$(shark out/server.pcap 'sip.Method == "NOTIFY"' sip.Call-ID | sort -u | wc -l)" 3
}

@test "Kamailio splits the groups between two gateways" {
	needs kamailio
	run -0 "$ROOT/examples/two-gateways.sh" out
	same "$(grep -o '^Gateway .\|^sip:tg...' <<<"$output" | xargs)" "Gateway 1 sip:tg150 Gateway 2 sip:tg250"
}
