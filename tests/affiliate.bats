#!/usr/bin/env bats
# Affiliations as standing state: iwf-affiliate behind iwf-map, with no later stage.
load helpers

affiliate() {
	play map affiliate
}

EMS=group=sip:ems@mc.test FIRE=group=sip:fire@mc.test ROADS=group=sip:roads@mc.test
ONE=user=sip:1@lmr.test TWO=user=sip:2@lmr.test IWF=user=sip:iwf@lmr.test

# on TALKGROUP RADIO: a radio affiliates, and the server agrees
on() {
	printf '%s\n' "lmr affiliation.request lmr_group=$1 lmr_user=$2" "mcptt affiliation.response"
}

# The site, with one static group
plain_site() {
	combined_site "del(.groups[] | select(.home)) | ${1:-.}"
}

@test "an affiliation that goes unanswered is asked for again, ever more slowly" {
	plain_site
	affiliate <<-EOF
		$(on county:1422 county:1)
		mcptt link.down
		wait 100
		never mcptt affiliation.request
		mcptt link.up
		once mcptt affiliation.request $EMS $ONE
		wait 33.9
		never mcptt affiliation.request
		wait 0.2
		once mcptt affiliation.request $EMS $ONE
		$(for pause in 4 8 16 32 60 60; do
			printf '%s\n' "mcptt affiliation.response $EMS $ONE status=$((pause == 8 ? 486 : pause == 16 ? 480 : 500))" \
				"never iwf affiliation.state" "wait $((pause - 1)).9" "never mcptt affiliation.request $EMS" \
				"wait 0.2" "once mcptt affiliation.request $EMS $ONE"
		done)
		mcptt affiliation.response $EMS $ONE
		wait 1000
		never mcptt affiliation.request $EMS
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:1
		once lmr affiliation.response result=ok
		never mcptt affiliation.request $EMS
		never iwf affiliation.state
	EOF
}

@test "what the server may hold and nobody wants is ended" {
	plain_site
	affiliate <<-EOF
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:1 ref=a
		wait 32.1
		once lmr affiliation.response result=timeout ref=a
		wait 2
		once mcptt deaffiliation.request $EMS $ONE
		mcptt affiliation.response $EMS $ONE
		mcptt deaffiliation.response $EMS $ONE status=500
		wait 4.1
		once mcptt deaffiliation.request $EMS $ONE
		mcptt deaffiliation.response $EMS $ONE status=403
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:2
		mcptt affiliation.response status=500
		once lmr affiliation.response result=no_resources
		wait 1000
		never mcptt deaffiliation.request
		never mcptt affiliation.request

		$(on county:1422 county:1)
		mcptt link.down
		lmr deaffiliation.request lmr_group=county:1422 lmr_user=county:1
		once lmr deaffiliation.response result=ok
		once iwf affiliation.state $ONE affiliated=false side=lmr
		never lmr affiliation.state
		mcptt link.up
		once mcptt deaffiliation.request $EMS $ONE
		wait 560
		expect mcptt deaffiliation.request $EMS $ONE
		wait 60
		once mcptt deaffiliation.request $EMS $ONE
		wait 1000
		never mcptt deaffiliation.request
	EOF
}

@test "no radio is told ok for an affiliation that the server lacks" {
	combined_site .
	affiliate <<-EOF
		$(on county:1421 county:1)
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:1
		mcptt link.down
		once lmr affiliation.response $EMS result=link_down
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:2
		once lmr affiliation.response result=link_down
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:2
		once lmr affiliation.response result=ok
		mcptt link.up
		once mcptt affiliation.request $FIRE $IWF
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:3
		never lmr affiliation.response
		lmr deaffiliation.request lmr_group=county:1421 lmr_user=county:2
		once lmr deaffiliation.response result=ok
		mcptt affiliation.response $FIRE $IWF status=403 warning=116
		once lmr affiliation.response user=sip:3@lmr.test result=not_member
		once lmr affiliation.state $FIRE $ONE affiliated=false reason=not_member
		mcptt affiliation.response $ROADS status=403
		mcptt affiliation.response group=sip:linked@mc.test status=403
		lmr affiliation.request lmr_group=county:1423 lmr_user=county:1
		once lmr affiliation.response result=forbidden
		lmr affiliation.request lmr_group=county:1430 lmr_user=county:1
		once lmr affiliation.response result=ok
		wait 59
		never mcptt affiliation.request
		wait 1
		once mcptt affiliation.request $ROADS $IWF
		mcptt affiliation.response $ROADS
		once iwf affiliation.state $ROADS $IWF affiliated=true side=iwf lmr_group=p25:BEE00.1A2.058F
		lmr affiliation.request lmr_group=county:1423 lmr_user=county:1
		once lmr affiliation.response result=ok
	EOF
}

@test "only the net result of the radios on a shared affiliation reaches the server" {
	plain_site
	affiliate <<-EOF
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:1
		once mcptt affiliation.request $FIRE $IWF
		lmr deaffiliation.request lmr_group=county:1421 lmr_user=county:1
		never lmr deaffiliation.response
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:2
		never mcptt affiliation.request
		mcptt affiliation.response
		once lmr affiliation.response $ONE result=ok
		once lmr deaffiliation.response $ONE result=ok
		once lmr affiliation.response $TWO result=ok
		never mcptt deaffiliation.request
		lmr deaffiliation.request lmr_user=county:2
		once mcptt deaffiliation.request $FIRE $IWF
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:1
		never lmr affiliation.response
		mcptt deaffiliation.response
		once mcptt affiliation.request $FIRE $IWF
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:2
		lmr deaffiliation.request lmr_user=county:1
		once lmr affiliation.response $ONE result=cancelled
		mcptt affiliation.response
		once lmr affiliation.response result=ok
		once iwf affiliation.state $TWO affiliated=true
	EOF
}

@test "a late answer does not take a radio back to the group that it has left" {
	plain_site '.systems.county.single_group = true'
	affiliate <<-EOF
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:1
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:1
		never lmr affiliation.response
		lmr affiliation.request lmr_group=county:100 lmr_user=county:1
		expect lmr affiliation.response $EMS result=cancelled
		mcptt affiliation.response $EMS $ONE
		never iwf affiliation.state
		once mcptt deaffiliation.request $EMS $ONE
	EOF
}

@test "warning 120 renews that affiliation at once, and then the others" {
	plain_site
	affiliate <<-EOF
		$(on county:1422 county:1; on county:1422 county:2; on county:1421 county:3)
		mcptt call.response $EMS user=sip:9@lmr.test status=403 warning=120
		mcptt call.response $EMS $ONE status=403 warning=116
		mcptt call.response $EMS $ONE status=403 warning=120 repeat=true
		lmr call.response $EMS $ONE result=not_affiliated
		wait 10
		never mcptt affiliation.request
		mcptt call.response $EMS $ONE status=403 warning=120
		once mcptt affiliation.request
		once mcptt affiliation.request $EMS $ONE
		mcptt affiliation.response
		wait 5
		once mcptt affiliation.request $EMS $TWO
		once mcptt affiliation.request $FIRE $IWF
		never mcptt affiliation.request $ONE
		mcptt affiliation.response
		mcptt affiliation.response
		mcptt emergency.response $FIRE user=sip:3@lmr.test status=403 warning=120
		once mcptt affiliation.request $FIRE $IWF
		mcptt alert.response $EMS user=sip:9@lmr.test leg=sip:2@lmr.test status=403 warning=120
		once mcptt affiliation.request $EMS $TWO
		mcptt affiliation.response
		mcptt affiliation.response
		wait 55
		never mcptt affiliation.request
		wait 5
		once mcptt affiliation.request
		mcptt call.response $FIRE status=403 warning=120
		mcptt link.down
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:4
		once lmr affiliation.response result=link_down
	EOF
}

@test "the server may end an affiliation, and a static one is then asked for again" {
	plain_site
	affiliate <<-EOF
		$(on county:1422 county:1; on county:1422 county:2)
		mcptt link.up
		mcptt affiliation.response
		mcptt deaffiliation.request $EMS $ONE
		once mcptt deaffiliation.response status=200
		once lmr affiliation.state affiliated=false reason=evicted
		never mcptt deaffiliation.request
		mcptt deaffiliation.request $EMS $ONE
		once mcptt deaffiliation.response status=403 result=wrong_home
		mcptt affiliation.request $EMS user=sip:ann@mc.test
		once mcptt affiliation.response status=403 result=wrong_home
		mcptt deaffiliation.request $ROADS $IWF
		once iwf affiliation.state $ROADS affiliated=false side=iwf
		never mcptt affiliation.request
		wait 61
		once mcptt affiliation.request $ROADS $IWF
	EOF
}

@test "a reload applies to members, homes, modes, lifetimes and our identity" {
	plain_site
	affiliate <<-EOF
		$(on county:1422 county:1; on county:1422 county:2; on county:1421 county:1)
		mcptt affiliation.request group=sip:tg101@lmr.test user=sip:ann@mc.test
		lmr affiliation.request lmr_group=county:101 lmr_user=county:1
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:3
		$(reload '.groups[1].members = ["county:1"]')
		once lmr affiliation.state $EMS $TWO affiliated=false reason=not_member
		once mcptt deaffiliation.request $EMS $TWO
		once lmr affiliation.response user=sip:3@lmr.test result=not_member
		once mcptt affiliation.request $ROADS $IWF
		mcptt affiliation.response $ROADS
		$(reload '.groups[1].affiliation = "first" | .groups[2].affiliation = "each" | .groups[4].home = "mcptt"')
		once mcptt affiliation.request $EMS $IWF
		once mcptt deaffiliation.request $EMS $ONE
		once mcptt deaffiliation.request $ROADS $IWF
		once iwf affiliation.state $ROADS affiliated=false side=iwf
		once mcptt affiliation.state user=sip:ann@mc.test affiliated=false reason=wrong_home
		once mcptt affiliation.request group=sip:tg101@lmr.test $ONE
		$(reload '.identity = "sip:gw@lmr.test" | .groups[1].disabled = true | .groups[4].affiliation_s = 10')
		once mcptt deaffiliation.request $FIRE $IWF
		once mcptt affiliation.request $FIRE user=sip:gw@lmr.test
		once lmr affiliation.state $EMS $ONE reason=group_disabled
		wait 10
		once lmr affiliation.state group=sip:tg101@lmr.test reason=expired
	EOF
}

@test "radios stay with a group that is renumbered, and with a talkgroup that is renamed" {
	plain_site
	affiliate <<-EOF
		$(on county:1421 county:1; on county:1422 county:2)
		lmr affiliation.request lmr_group=county:1422 lmr_user=county:3
		$(reload '.groups[0].lmr = "county:1422" | .groups[1].lmr = "county:1421"')
		once iwf affiliation.state $FIRE $ONE affiliated=true reason=renamed lmr_group=p25:BEE00.1A2.058E
		once iwf affiliation.state $EMS $TWO affiliated=true lmr_group=p25:BEE00.1A2.058D
		never iwf affiliation.state affiliated=false
		never mcptt deaffiliation.request
		mcptt affiliation.response $EMS user=sip:3@lmr.test
		once iwf affiliation.state user=sip:3@lmr.test lmr_group=p25:BEE00.1A2.058D
		$(reload '.groups[0] += {uri: "sip:blaze@mc.test", lmr: "county:1422"} | .groups[1].lmr = "county:1421"')
		once iwf affiliation.state $FIRE $ONE affiliated=false
		once iwf affiliation.state group=sip:blaze@mc.test $ONE affiliated=true
		never iwf affiliation.state $EMS
		never lmr affiliation.state
		once mcptt deaffiliation.request $FIRE $IWF
		once mcptt affiliation.request group=sip:blaze@mc.test $IWF
		$(reload '.groups[1] += {uri: "sip:few@mc.test", lmr: "county:1421", members: ["county:3"]} | .groups[0].lmr = "county:7"')
		once lmr affiliation.state $EMS $TWO reason=not_member
		once mcptt affiliation.request group=sip:few@mc.test user=sip:3@lmr.test
	EOF
}

@test "a name that changes unannounced is followed from the next event" {
	plain_site
	affiliate <<-EOF
		$(on county:1422 county:1)
		lmr affiliation.request lmr_group=county:100 lmr_user=county:2
		$(reload '.users += [{uri: "sip:engine@lmr.test", lmr: "county:1"}] | .systems.county.group_rule = "sip:g{id}@lmr.test"')
		lmr floor.request lmr_group=county:1422 lmr_user=county:1
		once mcptt deaffiliation.request $EMS $ONE
		once mcptt affiliation.request $EMS user=sip:engine@lmr.test
		lmr floor.request lmr_group=county:100 lmr_user=county:3
		once iwf affiliation.state group=sip:g100@lmr.test $TWO affiliated=true
		lmr floor.request lmr_group=county:100 lmr_user=county:2
		never iwf affiliation.state

		mcptt regroup.request group=sip:p@mc.test groups=["county:5","county:6"]
		lmr regroup.response
		lmr affiliation.request lmr_group=county:60000 lmr_user=county:4
		mcptt affiliation.response group=sip:p@mc.test
		mcptt regroup.cancel group=sip:p@mc.test
		mcptt regroup.request group=sip:q@mc.test groups=["county:7","county:8"]
		mcptt call.request group=sip:q@mc.test user=sip:ann@mc.test
		once lmr affiliation.state group=sip:p@mc.test affiliated=false reason=unknown_group
		never iwf affiliation.state affiliated=true
	EOF
}

@test "in a group of several systems, each radio is on its own talkgroup" {
	plain_site '.groups[0].lmr = ["county:1421", "metro:9"]'
	export IWF_DB=store.db
	affiliate <<-EOF
		$(on county:1421 county:1)
		lmr affiliation.request $FIRE lmr_user=metro:2
		never mcptt affiliation.request
		once iwf affiliation.state lmr_group=tetra:262-1001-9 talkgroups=["p25:BEE00.1A2.058D","tetra:262-1001-9"]
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:3
		lmr affiliation.request lmr_group=metro:9 lmr_user=county:3
		once iwf affiliation.state user=sip:3@lmr.test lmr_group=tetra:262-1001-9 affiliated=true
	EOF
	same "$(iwf-affiliate list -f json metro:9 | jq -r .lmr_group | xargs)" \
		"p25:BEE00.1A2.058D tetra:262-1001-9 tetra:262-1001-9"
	affiliate <<-EOF
		lmr affiliation.request lmr_group=county:1421 lmr_user=county:1
		seen iwf affiliation.state user=sip:3@lmr.test reason=restored lmr_group=tetra:262-1001-9 talkgroups=["p25:BEE00.1A2.058D"]
		lmr affiliation.request lmr_group=metro:9 lmr_user=metro:4
		$(reload '.groups[0].lmr = "county:1421" | .strict = true | del(.systems.metro.group_rule)')
		once lmr affiliation.state user=sip:metro-2@lmr.test lmr_group=tetra:262-1001-9 reason=unknown_group
		never iwf affiliation.state $ONE affiliated=false
		mcptt affiliation.response $FIRE
		once lmr affiliation.response $ONE result=ok
		never iwf affiliation.state user=sip:metro-4@lmr.test
	EOF
}

@test "after a restart, the server gets what is wanted and loses what is not" {
	plain_site
	export IWF_DB=store.db
	affiliate <<-EOF
		$(on county:1422 county:1; on county:1422 county:2; on county:1421 county:3; on county:1422 county:4)
		lmr deaffiliation.request lmr_group=county:1422 lmr_user=county:4
		mcptt deaffiliation.response
		lmr deaffiliation.request lmr_group=county:1422 lmr_user=county:2
		once mcptt deaffiliation.request $TWO
	EOF
	affiliate <<-EOF
		lmr note
		wait 31
		never mcptt affiliation.request
		wait 2
		once mcptt affiliation.request $EMS $ONE
		once mcptt deaffiliation.request
	EOF
	plain_site '.groups[0] += {affiliation: "each", lmr: "county:7"}'
	affiliate <<-EOF
		mcptt link.up
		once mcptt affiliation.request $EMS $ONE
		once mcptt deaffiliation.request $EMS $TWO
		once mcptt deaffiliation.request $FIRE $IWF
		once mcptt affiliation.request $FIRE user=sip:3@lmr.test
		once iwf affiliation.state $FIRE reason=renamed lmr_group=p25:BEE00.1A2.0007
	EOF
	same "$(iwf-affiliate list -f json county:7 | jq -r .user)" sip:3@lmr.test
}

@test "a chat join, an emergency and an alert affiliate their user, where they are allowed" {
	plain_site '.groups += [{uri: "sip:tg5@lmr.test", kind: "chat", members: [{uri: "sip:a@mc.test", may_join: false}]}]'
	local row answer type group keys

	while read -r answer type group keys; do
		echo "mcptt $type group=sip:$group user=sip:u$((++row))@mc.test $keys"
		echo "$answer iwf affiliation.state affiliated=true side=mcptt reason=implicit"
	done <<-EOF | affiliate
		once call.request tg101@lmr.test
		never call.request tg101@lmr.test kind=prearranged
		never call.request tg101@lmr.test session=s
		never call.request tg100@lmr.test
		once call.request tg100@lmr.test level=emergency
		never call.request ems@mc.test level=emergency
		never call.request tg109@lmr.test
		never call.request tg5@lmr.test user=sip:a@mc.test
		once emergency.request tg100@lmr.test level=peril
		once emergency.request tg100@lmr.test
		never emergency.request tg101@lmr.test level=none
		once alert.request tg100@lmr.test
		never alert.request tg100@lmr.test active=false
	EOF
}

@test "the list shows what the store has, and a side ends only its own affiliations" {
	plain_site
	export IWF_DB=store.db
	affiliate <<-EOF
		mcptt affiliation.request group=sip:tg100@lmr.test user=sip:ann@mc.test expires=100
		mcptt call.request group=sip:tg100@lmr.test user=sip:ann@mc.test level=emergency
		lmr affiliation.request lmr_group=county:101 lmr_user=county:1
		lmr deaffiliation.request lmr_group=county:100 lmr_user=county:7001
		once lmr deaffiliation.response result=forbidden
		mcptt deaffiliation.request $ONE
		never iwf affiliation.state
		mcptt deaffiliation.request group=sip:nowhere@lmr.test user=sip:ann@mc.test
		once mcptt deaffiliation.response status=403 result=unknown_group
	EOF
	same "$(iwf-affiliate list -f csv | tr -d '\r')" "group,lmr_group,user,lmr_user,side,since,expires_at
sip:tg100@lmr.test,p25:BEE00.1A2.0064,sip:ann@mc.test,p25:BEE00.1A2.001B59,mcptt,0.01,100.01
sip:tg101@lmr.test,p25:BEE00.1A2.0065,sip:1@lmr.test,p25:BEE00.1A2.000001,lmr,0.03,"
	affiliate <<-EOF
		wait 101
		once mcptt affiliation.state user=sip:ann@mc.test affiliated=false reason=expired
	EOF
	same "$(iwf-affiliate list -f json county:100)" ""
	run -2 env -u IWF_DB iwf-affiliate list
	run -2 iwf-affiliate list nonsense
	run -2 iwf-affiliate add nonsense county:1
	run -1 --separate-stderr iwf-affiliate remove --from mcptt county:100 nonsense county:1
	same "$(jq -r '.type + " " + .src' <<<"$output")" "deaffiliation.request mcptt"
}

@test "without iwf-map, the static groups are still those of the site file" {
	plain_site
	play affiliate <<-EOF
		mcptt link.up
		once mcptt affiliation.request
		once mcptt affiliation.request $ROADS $IWF
	EOF
}
