#!/bin/sh
# The least that a `command` link needs: a radio system that puts one radio on a talkgroup and
# accepts whatever the gateway asks. Usage: radio-system.sh TALKGROUP RADIO
set -eu

jq -nc --arg group "$IWF_SYSTEM:$1" --arg radio "$IWF_SYSTEM:$2" \
	'{type: "affiliation.request", lmr_group: $group, lmr_user: $radio}'

# Without --unbuffered, the answers would wait in jq until the gateway had given up on them.
exec jq --unbuffered -c 'select(.type | endswith(".request") and . != "floor.request") |
	{type: (.type | sub("request$"; "response")), result: "ok", lmr_group, group, user, target} |
	del(.[] | nulls)'
