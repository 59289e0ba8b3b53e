#!/bin/sh
# usage: two-gateways.sh [DIRECTORY]
# Two gateways behind Kamailio. The simulated MCPTT side knows one address, and affiliates a
# user to a group on each.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=examples/gateways.sh
. "$here/gateways.sh"
mkdir -p "${1:-two-gateways}"
cd "${1:-two-gateways}"

PATH=$PATH:/usr/sbin kamailio -DD -f "$here/kamailio.cfg" -Y . -m 16 -M 4 >kamailio.log 2>&1 &
pids=$!
for n in 1 2; do
	jq ".mcptt = {listen: \"127.0.0.1:1506$n\", peer: \"127.0.0.1:15080\",
		media_ports: [18${n}00, 18${n}99]}" "$here/site.json" >"site-$n.json"
	start "gateway-$n" "site-$n.json" --db "gateway-$n.db"
done

jq '.mcptt.peer = "127.0.0.1:15080" | .groups += [
	{uri: "sip:tg150@lmr.example", lmr: "analog:150"},
	{uri: "sip:tg250@lmr.example", lmr: "analog:250"}]' "$here/server-site.json" >server-site.json
for group in 150 250; do
	iwf-affiliate add --from lmr "sip:tg$group@lmr.example" sip:ann@mc.example
done | iwf-link -c server-site.json >server.jsonl

for n in 1 2; do
	echo "Gateway $n:"
	iwf-affiliate list -c "site-$n.json" --db "gateway-$n.db" --format table
done
