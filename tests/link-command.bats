#!/usr/bin/env bats
# The `command` link: a program of the user's as a system's LMR side.
load helpers
load gateway

ANN=sip:ann@mc.test

# program SYSTEM: it says what `say` gives it, keeps what it is told, and accepts every request
program() {
	mkfifo "$1.fifo"
	touch "$1.told"
	cat >program.sh <<-EOF
		#!/bin/sh
		cat <>\$IWF_SYSTEM.fifo &
		echo \$\$ \$! >\$IWF_SYSTEM.pids
		tee -a \$IWF_SYSTEM.told | "$ROOT/examples/radio-system.sh" 100 1
	EOF
	chmod +x program.sh
	LINKS="${LINKS:-.} | .systems.$1.link = {protocol: \"command\", command: \"./program.sh\"}"
}

# say SYSTEM LINE...
say() {
	printf '%s\n' "${@:2}" >"$1.fifo"
}

# told SYSTEM FILTER [COUNT]
told() {
	eventually has "$2" "$1.told" "${3:-1}"
}

command_is() {
	site ".systems.county.link = {protocol: \"command\", command: $1}"
}

is_gone() {
	[[ $(ps -o stat= -p "$1") != [RSD]* ]]
}

@test "a program is a radio system: it affiliates, takes a call, hears it, and talks" {
	program county
	site "$LINKS"
	serve
	told county '.type == "affiliation.response" and .result == "ok"'
	affiliate sip:tg100@lmr.test $ANN
	join prearranged sip:tg100@lmr.test $ANN
	send_floor 25124 '{"type":"floor.request"}'
	told county ".type == \"floor.taken\" and .user == \"$ANN\""
	for n in {10..29}; do
		printf '806000%02x%08x00000007f014%064d\n' "$n" $((n * 320)) 0
	done | send_hex 25122 26000
	send_floor 25124 '{"type":"floor.release"}'
	told county '.type == "media.frame" and .codec == "imbe"' 20
	await '.type == "floor.idle" and .dst == "lmr"'

	say county '{"type":"floor.request","lmr_group":"county:100","lmr_user":"county:1"}'
	told county '.type == "floor.granted"'
	for _ in {1..10}; do
		say county '{"type":"media.frame","lmr_group":"county:100","lmr_user":"county:1","codec":"imbe","data":"5403947f6fc7000ff8bd85"}'
	done
	say county '{"type":"floor.release","lmr_group":"county:100","lmr_user":"county:1"}'
	await '.type == "floor.idle" and .dst == "lmr"' 2
	stop
	same "$(shark gateway.pcap 'udp.dstport == 25122' | wc -l)" 10
	diff county.told <(grep '"dst":"lmr"' gateway.jsonl)
	has '.type == "call.release"' county.told
	same "$(cat gateway.log)" ""
}

@test "each program gets its own system's events, with or without a talkgroup" {
	program county
	program metro
	site "$LINKS"
	server
	serve
	told metro '.type == "affiliation.response"'
	say metro "{\"type\":\"private.request\",\"lmr_user\":\"metro:5\",\"target\":\"$ANN\"}" \
		'{"type":"deaffiliation.request","lmr_user":"metro:1"}'
	told metro '.type == "private.response" and .result == "ok"'
	told metro '.type == "deaffiliation.response"'
	client call sip:bob@mc.test 200 info "$(group_info private sip:1002@lmr.test sip:bob@mc.test)"
	await '.type == "private.response" and .dst == "mcptt" and .status == 200'
	stop
	same "$(jq -r .type county.told | xargs)" "affiliation.response private.request floor.idle private.release"
	same "$(jq -r .type metro.told | sort | xargs)" \
		"affiliation.response deaffiliation.response floor.idle private.release private.response"
}

@test "a program that is killed is started again, and what it left running is ended" {
	program county
	site "$LINKS"
	serve
	told county '.type == "affiliation.response"'
	read -r pid helper <county.pids
	kill -9 "$pid"
	told county '.type == "affiliation.response"' 2
	same "$(jq -r 'select(.system == "county" and (.type | startswith("link."))) | .type' gateway.jsonl | xargs)" \
		"link.up link.down link.up"
	eventually is_gone "$helper"
	contains "$(cat gateway.log)" "county: the command "
}

# shellcheck disable=SC2016
@test "a program that keeps failing is tried ever more slowly, and its last words count" {
	command_is '["sh", "-c", "printf %s \"$0\"; exit 3", "{\"type\":\"note\",\"text\":\"it'"'"'s $HOME\"}"]'
	serve --speed 10
	await '.type == "link.down"' 7
	has '.text == "it'"'"'s $HOME" and .src == "lmr" and .system == "county"' gateway.jsonl 7
	same "$(sed -n 's/.*county: the command exited with status 3; starting it again in //p' gateway.log |
		head -n 6 | xargs)" "0.25 s 0.5 s 1 s 2 s 4 s 4 s"
}

@test "while the program is down, a call is refused at once" {
	command_is '"exit 1"'
	serve
	await '.type == "link.down"' 4
	client refused $ANN 503 info "$(group_info private sip:1002@lmr.test $ANN)"
	wait $!
}

@test "a program that stops reading holds nothing up, and is replaced" {
	command_is '"exec sleep 1000"'
	serve --speed 10
	await '.type == "link.up" and .system == "county"'
	for n in {1..1000}; do
		echo "lmr affiliation.request lmr_group=county:101 lmr_user=county:$n"
	done | iwf-console --attach
	await '.type == "link.up" and .system == "county"' 2
	contains "$(cat gateway.log)" "county: the command has stopped reading its input"
}

@test "a program speaks only for its own system, and a bad line costs only itself" {
	program county
	site "$LINKS"' | .groups += [{uri: "sip:trams@lmr.test", lmr: "metro:9"}]'
	serve
	say county 'not json' '{"type":"shutdown"}' '{"type":"site.reload","site":{}}' \
		'{"type":"call.release","src":"mcptt","group":"sip:ems@mc.test"}' \
		'{"type":"floor.request","lmr_group":"metro:1","lmr_user":"metro:1"}' \
		'{"type":"call.request","group":"sip:trams@lmr.test","lmr_user":"county:1"}' \
		'{"type":"deaffiliation.request","lmr_user":"metro:1"}' \
		'{"type":"link.down","system":"metro"}' '{"type":"note","text":"after"}'
	await '.text == "after"'
	same "$(grep -c "^iwf-link: (county's command):[0-9]*: " gateway.log)" 8
	contains "$(cat gateway.log)" 'metro:1 is no talkgroup of county'
	same "$(jq -r .type record.jsonl | sort -u | xargs)" "affiliation.request link.up note"
}

@test "a flood of bad lines is counted, and not listed" {
	command_is '"yes junk | head -n 50000; echo \"{\\\"type\\\":\\\"note\\\"}\"; cat >/dev/null"'
	serve
	await '.type == "note"'
	stop
	same "$(awk '/command\):/ { all++ } /more bad lines/ { all += $2 } END { print all }' gateway.log)" 50000
	at_least 5000 "$(wc -l <gateway.log)"
}

@test "a program that floods the gateway does not keep it from stopping" {
	command_is '["yes", "{\"type\":\"note\"}"]'
	spawn iwf-link --serve </dev/null >/dev/null 2>gateway.log
	gateway=$!
	eventually test -S gateway.sock
	tell 'lmr floor.request lmr_group=county:101 lmr_user=county:1'
	stop
	same "$(cat gateway.log)" ""
}

@test "a program that closes its input is told apart from one that was killed" {
	command_is '"exec <&-; touch closed; exec sleep 1000"'
	serve
	eventually test -e closed
	tell 'lmr affiliation.request lmr_group=county:101 lmr_user=county:1'
	eventually grep -q 'county: the command has closed its input' gateway.log
}

@test "a program that starts again inherits no socket" {
	command_is '"ls -l /proc/$$/fd | grep -c socket: >>sockets.txt"'
	serve
	await '.type == "link.down"'
	spawn python3 -c 'import signal, socket; client = socket.socket(socket.AF_UNIX)
client.connect("gateway.sock"); open("connected", "w"); signal.pause()'
	eventually test -e connected
	await '.type == "link.down"' $(($(count '.type == "link.down"' gateway.jsonl) + 2))
	same "$(uniq sockets.txt | wc -l)" 1
}

@test "a program runs beside the site file, and may close its output" {
	command_is '"listen.sh"'
	mkdir "etc dir"
	mv site.json "etc dir"
	cat >"etc dir/listen.sh" <<-'EOF'
		#!/bin/sh
		iwf-map lookup "$IWF_SYSTEM:1001" >found.json
		exec cat >county.told
	EOF
	chmod +x "etc dir/listen.sh"
	export IWF_SITE="etc dir/site.json"
	serve
	await '.type == "link.up" and .system == "county"'
	tell 'lmr affiliation.request lmr_group=county:101 lmr_user=county:1'
	told "etc dir/county" '.type == "affiliation.response"'
	contains "$(cat "etc dir/found.json")" sip:1001@lmr.test
	stop
	same "$(count '.type == "link.down"' gateway.jsonl)" 0
}

@test "a program that will not end does not outlive the gateway" {
	command_is '"trap \"\" TERM; echo $$ >pid; exec sleep 1000"'
	serve
	eventually test -s pid
	stop
	is_gone "$(cat pid)"
	contains "$(cat gateway.log)" "county: stopping before the wire has finished"
}

@test "a changed command waits for a restart, and says so" {
	command_is '"cat >/dev/null"'
	serve
	kill -HUP "$gateway"
	await '.type == "site.reload"'
	run -1 grep 'until a restart' gateway.log
	command_is '"true"'
	kill -HUP "$gateway"
	eventually grep -q 'keep their old values until a restart' gateway.log
}

@test "a link's keys must fit its protocol" {
	refuses() {
		site ".systems.county.link = $1"
		run -2 iwf-link </dev/null
		contains "$output" "$2"
	}
	refuses '{protocol: "command"}' 'systems.county.link: needs a "command"'
	refuses '{protocol: "command", command: ["a", 1]}' 'systems.county.link.command'
	refuses '{protocol: "command", command: "a", listen: "127.0.0.1:1"}' 'a command link has no "listen"'
	refuses '{protocol: "mmdvm", command: "a", listen: "127.0.0.1:1"}' 'only a command link has a "command"'
}
