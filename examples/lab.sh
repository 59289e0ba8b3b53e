#!/bin/sh
# usage: lab.sh [DIRECTORY]
# A whole lab on one machine: the gateway and a simulated MCPTT server, with SIP, floor control
# and RTP between them. A radio affiliates, calls and talks; then the capture is judged.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=examples/gateways.sh
. "$here/gateways.sh"
mkdir -p "${1:-lab}"
cd "${1:-lab}"

start server "$here/server-site.json"
start gateway "$here/site.json"
iwf-console --socket gateway.sock "$here/lab.iwf"
stop_all

iwf-pcapdecode --quiet --media --iwf 127.0.0.1:15060 gateway.pcap >captured.jsonl
iwf-trace ladder captured.jsonl
iwf-trace report captured.jsonl >report.html
iwf-trace check captured.jsonl
