#!/bin/sh
# usage: provision.sh [DIRECTORY]
# From a spreadsheet of radios to affiliations that the MCPTT server has confirmed.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=examples/gateways.sh
. "$here/gateways.sh"
mkdir -p "${1:-provision}"
cd "${1:-provision}"

# With a real server, leave this out and name it in the site file.
start server "$here/server-site.json"

export IWF_SITE="$here/site.json" IWF_DB=fleet.db
iwf-map import --system county "$here/radios.csv"
iwf-map check

# iwf-link fails unless the server confirms every one.
iwf-map list --users --format json | jq -r 'select(.alias | startswith("Medic")) | .lmr' |
	xargs iwf-affiliate add sip:ems@mc.example | iwf-link >provisioning.jsonl
iwf-affiliate list --format table
