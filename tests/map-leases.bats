#!/usr/bin/env bats
# How long iwf-map's leases last, and what it tells later stages about talkgroups.
load helpers

# County has one talkgroup and one unit to lend, for 100 s.
small_pools() {
	combined_site '.systems.county += {group_pool: [60000, 60000], user_pool: [9000000, 9000000], lease_s: 100}'
	export IWF_DB=store.db
}

# map TIME: one run of the stage on its store. A line is SIDE TYPE KEY=VALUE..., or "wait SECONDS".
map() {
	jq -Rnc --argjson t "$1" 'foreach (inputs / " ") as $word ({t: $t};
		if $word[0] == "wait" then {type: "tick", t: (.t + ($word[1] | tonumber))}
		else {type: $word[1], t, src: $word[0]} +
			([$word[2:][] | capture("(?<key>[^=]*)=(?<value>.*)") |
				{key, value: (.value | if test("^[[{0-9]|^false") then fromjson else . end)}] | from_entries) end)' | iwf-map --persist 2>>errors.txt
}

# After the lines on standard input: whom county's one talkgroup, or unit, stands for.
holder() {
	{ cat; echo "lmr note lmr_group=county:60000 lmr_user=county:9000000"; } | map "${2:-0}" |
		jq -r "select(.type == \"note\") | .${1:-group} | if test(\"@mc\") then . else \"nobody\" end"
}

PATCH='mcptt regroup.request group=sip:p@mc.test groups=["county:100","city:100"]'
BY_LMR='lmr regroup.request group=sip:p@mc.test groups=["county:100","county:1421"]'
COUNTY='lmr regroup.response lmr_group=county:60000'
CITY='lmr regroup.response lmr_group=city:60000'

# after EXPECTED LINE...: from an empty store
after() {
	local expected=$1

	shift
	rm -f store.db*
	same "$(printf '%s\n' "$@" | holder)" "$expected" || { printf '%s\n' "$@"; return 1; }
}

@test "a patch keeps its talkgroups from the last yes until its owner cancels it" {
	small_pools
	after sip:p@mc.test "$PATCH" "$COUNTY" "$CITY" "wait 9999" "${PATCH/sip:p/sip:q}"
	after sip:p@mc.test "$PATCH" "$COUNTY" "$CITY" "lmr regroup.cancel group=sip:p@mc.test"
	after nobody "$PATCH" "$COUNTY" "$CITY" "mcptt regroup.cancel group=sip:p@mc.test"
	after sip:p@mc.test "$PATCH" "lmr regroup.response group=sip:p@mc.test" "lmr regroup.response" "wait 9999"
	after sip:p@mc.test "$PATCH" "$COUNTY" "$CITY" "$PATCH" "$CITY result=forbidden" "wait 9999"
}

@test "a patch that fails gives its talkgroups back" {
	small_pools
	after nobody "$PATCH" "$COUNTY" "$CITY result=forbidden"
	after nobody "$PATCH" "$CITY result=forbidden" "$COUNTY"
	after sip:p@mc.test "$PATCH" "$COUNTY" "wait 31"
	after nobody "$PATCH" "$COUNTY" "wait 33"
	after nobody "$PATCH" "$COUNTY" "lmr link.down system=city"
	after sip:p@mc.test "$PATCH" "$COUNTY" "lmr link.down system=metro" "mcptt link.down" "$CITY"
	after nobody "$PATCH" "mcptt regroup.cancel group=sip:p@mc.test" "$COUNTY" "$CITY"
	after sip:p@mc.test "$PATCH" "$COUNTY result=busy" "$CITY" "$PATCH" "$COUNTY" "$CITY" "wait 9999"
}

@test "a patch that LMR asks for needs the yes of MCPTT" {
	small_pools
	local status='mcptt groupstatus.response group=sip:p@mc.test' answer='mcptt regroup.response group=sip:p@mc.test'
	local rival='mcptt regroup.request group=sip:q@mc.test groups=["county:5","county:6"]'

	after sip:p@mc.test "$BY_LMR" "wait 20" "$status" "wait 20" "$answer" "wait 9999" "$rival"
	after nobody "$BY_LMR" "$status" "$answer status=403"
	after nobody "$BY_LMR" "$status" "$answer" "lmr regroup.cancel group=sip:p@mc.test"

	# In doubt, the talkgroup is kept until another group needs it.
	after sip:p@mc.test "$BY_LMR" "wait 9999"
	after sip:q@mc.test "$BY_LMR" "wait 9999" "$rival"
	after sip:p@mc.test "$BY_LMR" "wait 50" "$rival"
	after sip:p@mc.test "$BY_LMR" "wait 9999" "lmr floor.request lmr_group=county:60000" "$rival"
}

@test "a created group keeps its talkgroup for good, and one in the site file is lent none" {
	small_pools
	local create='mcptt groupcreate.request group=sip:p@mc.test members=["county:1"]'

	after sip:p@mc.test "$create" "${COUNTY/regroup/groupcreate}" "mcptt regroup.cancel group=sip:p@mc.test" "wait 9999"
	after nobody "$create" "${COUNTY/regroup/groupcreate} result=forbidden"
	after nobody "$create" "$COUNTY" "wait 33"
	after nobody "${PATCH/sip:p@mc.test/sip:city-tg201@lmr.test}" "${PATCH/sip:p@/sip:q@}" "wait 33"
	same "$(echo "${PATCH/sip:p@/sip:fire@}" | map 0 | jq -c .talkgroups)" '["p25:BEE00.1A2.058D"]'
}

@test "a restart keeps a patch that stands, and ends one that was being negotiated" {
	small_pools
	after sip:p@mc.test "$PATCH" "$COUNTY" "$CITY"
	same "$(holder group 9999 </dev/null)" sip:p@mc.test
	same "$(holder group 9999 <<<"lmr regroup.cancel group=sip:p@mc.test")" sip:p@mc.test
	same "$(holder group 9999 <<<"mcptt regroup.cancel group=sip:p@mc.test")" nobody
	same "$(sqlite3 store.db 'SELECT count(*) FROM lease_claims')" 0
	after sip:p@mc.test "$PATCH" "$COUNTY"
	same "$(holder group 1 </dev/null)" nobody
	after sip:p@mc.test "$BY_LMR"
	same "$(holder group 9999 </dev/null)" sip:p@mc.test
}

@test "a patch keeps its talkgroup when a reload moves the pool" {
	small_pools
	after sip:p@mc.test "$PATCH" "$COUNTY" "$CITY" "$(reload '.systems.county.group_pool = [500, 501]')"
	after sip:x@mc.test "$PATCH" "$COUNTY" "$CITY" \
		"$(reload '.systems.county.group_pool = [500, 501] | .groups += [{uri: "sip:x@mc.test", lmr: "county:60000"}]')"
}

@test "who talks on a constituent is lent an identity in each system of the patch" {
	small_pools
	local press='mcptt floor.request group=sip:tg100@lmr.test user=sip:new@mc.test'

	same "$(printf '%s\n' "$press" "$PATCH" "$COUNTY" "$CITY" "$press" | map 0 |
		jq -c 'select(.type == "floor.request") | .lmr_users' | xargs)" \
		"null [p25:BEE00.1A2.895440,p25:BEE00.2B3.895440]"
}

@test "a user's lease outlasts its time while the user's emergency or alert stands" {
	small_pools
	local who='group=sip:tg100@lmr.test user=sip:eve@mc.test'

	user_after() {
		rm -f store.db*
		printf '%s\n' "$@" "wait 101" | holder user
	}
	same "$(user_after "mcptt call.request $who")" nobody
	same "$(user_after "mcptt call.request $who level=emergency" "mcptt call.request $who")" sip:eve@mc.test
	same "$(holder user 9999 </dev/null)" sip:eve@mc.test
	same "$(printf '%s\n' "wait 101" "mcptt call.request ${who/eve/max}" | holder user 9999)" sip:max@mc.test
	same "$(user_after "mcptt floor.request $who level=emergency" "mcptt emergency.request $who level=none")" nobody
	same "$(user_after "mcptt emergency.request $who")" sip:eve@mc.test
	same "$(holder user 604899 </dev/null)" sip:eve@mc.test
	same "$(user_after "mcptt emergency.request $who" "wait 604800")" nobody
	same "$(user_after "mcptt call.request $who level=emergency initiator=sip:ann@mc.test")" nobody
	same "$(user_after "mcptt emergency.request $who" "mcptt emergency.request ${who/eve/ann} level=none")" sip:eve@mc.test
	same "$(user_after "mcptt emergency.request $who" "mcptt emergency.request ${who/eve/chief} level=none")" nobody
	same "$(user_after "mcptt alert.request $who" "mcptt alert.request ${who/eve/chief} active=false")" sip:eve@mc.test
	same "$(user_after "mcptt emergency.request ${who/tg100@lmr/ems@mc}" \
		"mcptt emergency.request group=sip:ems@mc.test level=none")" nobody
	same "$(user_after "mcptt alert.request $who" "mcptt emergency.request $who level=none")" sip:eve@mc.test
	same "$(user_after "mcptt alert.request $who" "wait 200" "mcptt alert.request $who active=false")" nobody
	same "$(sqlite3 store.db 'SELECT count(*) FROM lease_claims')" 0
}

@test "a reload tells what has become of each group and talkgroup of the site file" {
	combined_site '.groups = [{uri: "sip:a@mc.test", lmr: "county:1"}, {uri: "sip:b@mc.test", lmr: "county:2"}, {lmr: "city:3"}]'
	printf '%s\n' "mcptt link.up" \
		"$(reload '.groups = [{uri: "sip:a@mc.test", lmr: ["county:9", "city:9"]}]')" | map 0 >out.jsonl
	same "$(jq -cS .group_talkgroups out.jsonl | tr -d '"' | sed 's/p25:BEE00.//g; s/sip://g')" \
		"{a@mc.test:[1A2.0001],b@mc.test:[1A2.0002],city-tg3@lmr.test:[2B3.0003]}
{a@mc.test:[1A2.0009,2B3.0009],b@mc.test:[],city-tg3@lmr.test:[2B3.0003],tg1@lmr.test:[1A2.0001],tg2@lmr.test:[1A2.0002]}"
}
