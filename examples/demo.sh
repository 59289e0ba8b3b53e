#!/bin/sh
# usage: demo.sh [DIRECTORY]
# A radio talks. An MCPTT user affiliates a second later, is invited, and hears the rest.
set -eu

here=$(dirname "$0")
out=${1:-demo}
export IWF_SITE="$here/site.json"
unset IWF_DB
mkdir -p "$out"

radio='"src":"lmr","lmr_group":"county:100","lmr_user":"county:1012"'
fire='"src":"mcptt","group":"sip:fire@lmr.example"'
iwf-transcode convert --group county:100 --user county:1012 --start 0.02 "$here/radio.imbe" - \
	>"$out/speech.jsonl"
{
	echo "{\"type\":\"call.request\",\"t\":0,$radio,\"implicit_floor\":true}"
	head -n 50 "$out/speech.jsonl"
	echo "{\"type\":\"affiliation.request\",$fire,\"user\":\"sip:ann@mc.example\"}"
	echo "{\"type\":\"call.response\",\"t\":1.02,$fire,\"target\":\"sip:ann@mc.example\"}"
	tail -n +51 "$out/speech.jsonl"
	echo "{\"type\":\"floor.release\",$radio}"
	echo '{"type":"tick","t":60}'
} | iwf-map | iwf-affiliate | iwf-groupcall | iwf-privatecall | iwf-floor | iwf-transcode \
	>"$out/call.jsonl"

iwf-trace ladder "$out/call.jsonl"
grep '"dst":"mcptt"' "$out/call.jsonl" | iwf-transcode extract --format csv "$out" |
	sed -n '2s/,.*//; 2s/^/\nWhat Ann heard: /p'
