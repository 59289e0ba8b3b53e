#!/usr/bin/env bats
# Private calls when features combine: iwf-privatecall behind iwf-map, and before iwf-floor.
load helpers

private() {
	play map privatecall floor
}

ANN=sip:ann@mc.test CHIEF=sip:chief@mc.test TRAM=sip:metro-1@lmr.test ENGINE=sip:1@lmr.test
OUT="user=$TRAM target=$ANN" IN="user=$ANN target=$TRAM"
VOICE="codec=acelp data=000102030405060708090a0b0c0d0e0f1000"

# call SIDE KEY=VALUE...: a call that the other side answers
call() {
	local side=$1 other=lmr

	shift
	[ "$side" = mcptt ] || other=mcptt
	printf '%s\n' "$side private.request $*" "$other private.response $1 $2 ${ANSWER:-}"
}

@test "a higher level takes the radio from another call, and nothing else does" {
	combined_site .
	private <<-EOF
		$(call mcptt "user=$ANN" "target=$TRAM")
		mcptt private.request user=$CHIEF target=$TRAM
		once mcptt private.response status=486
		mcptt private.request user=$CHIEF target=$TRAM level=emergency codecs=["pcmu"]
		once mcptt private.response result=alternatives
		never lmr private.release
		mcptt private.request user=$CHIEF target=$TRAM level=peril
		once mcptt private.release $IN reason=preempted
		once lmr private.release $IN reason=preempted
		once iwf call.state state=ended
		once lmr private.request user=$CHIEF level=peril
		mcptt private.request $IN level=emergency location={"lat":1,"lon":2} priority=9 ref=a
		once mcptt private.response user=$CHIEF result=busy
		once lmr private.request $IN level=emergency location.lat=1 priority=9
		mcptt private.request $IN level=emergency ref=b
		once mcptt private.response ref=a result=cancelled
		mcptt private.request $IN level=emergency
		never mcptt private.response
		never lmr private.request
		mcptt private.request $IN
		once mcptt private.response result=busy
		mcptt private.request user=$CHIEF target=$TRAM level=emergency
		once mcptt private.response user=$CHIEF result=busy
		lmr private.response $IN
		once mcptt private.response result=ok ref=b
		once iwf call.state state=joined side=lmr user=$TRAM codecs=["acelp"]
		once iwf call.state state=joined side=mcptt user=$ANN codecs=["amr-wb"]
		once iwf call.state state=started level=emergency initiator=$ANN in_emergency=["$ANN"] private=true
	EOF
}

@test "whoever places a call has left the last" {
	combined_site .
	private <<-EOF
		$(call mcptt "user=$ANN" "target=$TRAM")
		mcptt private.request $IN
		once lmr private.release reason=released
		never mcptt private.release
		once lmr private.request
		lmr private.request user=$TRAM target=$CHIEF
		once lmr private.response result=busy
		lmr private.response $IN
		lmr private.request user=$TRAM target=$CHIEF
		once mcptt private.release $IN
		never lmr private.release
		once mcptt private.request target=$CHIEF
		lmr private.request user=$TRAM target=$CHIEF
		once lmr private.response result=busy
		lmr private.request $OUT
		once lmr private.response target=$CHIEF result=cancelled
		once mcptt private.release target=$CHIEF
		lmr private.release $OUT
		mcptt private.request $IN level=emergency
		lmr private.request user=$TRAM target=$CHIEF level=emergency
		once mcptt private.request target=$CHIEF level=emergency
	EOF
}

@test "an emergency needs no identity from the pool" {
	combined_site '.systems.metro.user_pool = [500, 500]'
	private <<-EOF
		mcptt private.request user=sip:a@mc.test target=sip:metro-2@lmr.test
		mcptt private.request user=sip:b@mc.test target=$TRAM
		once mcptt private.response result=no_identity
		mcptt private.request user=sip:b@mc.test target=$TRAM level=emergency
		once lmr private.request user=sip:b@mc.test level=emergency
	EOF
}

@test "either end raises a running call, and it is lowered when neither emergency stands" {
	combined_site .
	private <<-EOF
		lmr emergency.request $OUT
		once lmr emergency.response result=no_call
		$(call lmr "user=$TRAM" "target=$ANN")
		lmr emergency.request $OUT lmr_group=metro:5
		lmr emergency.request user=$TRAM
		never iwf call.state state=changed
		mcptt floor.request $IN
		lmr emergency.request $OUT location={"lat":1,"lon":2} ref=a
		once iwf call.state state=changed level=emergency initiator=$TRAM in_emergency=["$TRAM"]
		once mcptt emergency.request $OUT level=emergency initiator=$TRAM location.lat=1
		never lmr emergency.response
		lmr emergency.response $OUT
		never lmr emergency.response
		mcptt emergency.response $OUT
		once lmr emergency.response result=ok ref=a
		lmr floor.request $OUT
		expect mcptt floor.revoke user=$ANN
		lmr emergency.request $OUT level=peril
		once lmr emergency.response result=ok
		never iwf call.state
		lmr emergency.request $OUT location={"lat":3,"lon":2}
		once mcptt emergency.request location.lat=3
		mcptt emergency.response $OUT
		mcptt emergency.request $IN level=none
		once mcptt emergency.response status=403
		mcptt emergency.request $IN level=emergency
		once lmr emergency.request $IN level=emergency initiator=$ANN
		once iwf call.state initiator=$TRAM in_emergency=["$ANN","$TRAM"]
		lmr emergency.response $IN
		once mcptt emergency.response status=200
		never mcptt emergency.response downgraded=true
		mcptt emergency.request $IN level=none
		once mcptt emergency.response status=200 warning=149 level=emergency initiator=$TRAM
		never lmr emergency.request
		lmr emergency.request $OUT level=none
		once iwf call.state state=changed
		never iwf call.state level=emergency
		once mcptt emergency.request $OUT level=none
		never lmr emergency.response
		mcptt emergency.response $OUT
		once lmr emergency.response result=ok
		wait 100
		never mcptt emergency.request
	EOF
}

@test "a user who may cancel lowers the other end's emergency" {
	local site

	for site in '.users[0].may_cancel_emergency = true' '.group_defaults.emergency.cancel = "anyone"' \
		'.group_defaults.emergency.trust = ["mcptt"]'; do
		combined_site "$site"
		private <<-EOF
			$(call lmr "user=$TRAM" "target=$ANN" level=peril)
			never mcptt emergency.request
			mcptt emergency.request $IN level=none
			once lmr emergency.request $IN level=none was=peril
			never mcptt emergency.request
			once iwf call.state state=changed
			lmr emergency.response $IN
			once mcptt emergency.response status=200
			never lmr emergency.request
		EOF
	done
}

@test "a notice is repeated until it is confirmed or refused" {
	combined_site '.systems.metro.private.hang_s = 1000'
	private <<-EOF
		lmr private.request $OUT
		lmr emergency.request $OUT
		never mcptt emergency.request
		mcptt private.response $OUT
		once iwf call.state state=started level=emergency
		once mcptt emergency.request
		wait 32.1
		once lmr emergency.response result=timeout
		never mcptt emergency.request
		wait 2
		once mcptt emergency.request level=emergency
		mcptt emergency.response $OUT status=500
		wait 3.9
		never mcptt emergency.request
		wait 0.2
		once mcptt emergency.request
		mcptt emergency.response $OUT status=403
		wait 100
		never mcptt emergency.request
		lmr emergency.request $OUT ref=a
		once mcptt emergency.request level=emergency
		lmr emergency.request $OUT level=none ref=b
		once lmr emergency.response ref=a result=cancelled
		once mcptt emergency.request level=none
		mcptt emergency.response $OUT
		never lmr emergency.response
		mcptt emergency.response $OUT
		once lmr emergency.response ref=b result=ok
		lmr emergency.request $OUT ref=c
		mcptt private.release $OUT
		once lmr emergency.response ref=c result=no_call
	EOF
}

@test "whose emergency is downgraded is told so" {
	combined_site '.systems.city.private.emergency = "refuse"'
	private <<-EOF
		mcptt private.request user=$ANN target=$ENGINE level=emergency
		once lmr private.request downgraded=true lmr_priority=7
		never lmr private.request level=emergency
		lmr private.ringing user=$ANN target=$ENGINE
		once mcptt private.ringing downgraded=true
		lmr private.response user=$ANN target=$ENGINE
		once mcptt private.response status=200 downgraded=true
		$(call mcptt "user=$ANN" target=sip:2@lmr.test)
		never mcptt private.response downgraded=true
		mcptt emergency.request user=$ANN target=sip:2@lmr.test
		once lmr emergency.request downgraded=true lmr_priority=7
		lmr emergency.response user=$ANN target=sip:2@lmr.test
		once mcptt emergency.response status=200 downgraded=true
		$(call mcptt "user=$ANN" target=sip:city-1@lmr.test)
		mcptt emergency.request user=$ANN target=sip:city-1@lmr.test
		once mcptt emergency.response result=unsupported
		lmr emergency.request user=sip:city-1@lmr.test target=$ANN
		mcptt emergency.response user=sip:city-1@lmr.test target=$ANN downgraded=true
		once lmr emergency.response result=ok downgraded=true
		$(ANSWER=downgraded=true call lmr "user=$TRAM" "target=$ANN" level=emergency)
		once lmr private.response result=ok downgraded=true
	EOF
}

@test "words spoken before the answer are delivered with it, or refused" {
	combined_site .
	private <<-EOF
		lmr private.request $OUT
		lmr floor.request $OUT
		wait 1.5
		lmr media.frame $OUT $VOICE seq=1
		lmr media.frame $OUT $VOICE seq=2
		lmr floor.release $OUT
		wait 1.5
		never lmr floor.deny
		mcptt private.response $OUT
		once mcptt floor.taken $OUT
		once mcptt media.frame seq=1
		once mcptt media.frame seq=2
		lmr private.release $OUT
		once mcptt private.release

		lmr private.request $OUT
		lmr floor.request $OUT
		lmr media.frame $OUT $VOICE seq=3
		wait 2
		once lmr floor.deny
		mcptt private.response $OUT
		never mcptt media.frame
		lmr private.release $OUT

		lmr private.request $OUT implicit_floor=true
		lmr media.frame $OUT $VOICE seq=4
		lmr private.release $OUT
		once lmr private.response result=cancelled
		never mcptt private.release
		mcptt private.ringing $OUT
		never lmr private.ringing
		wait 1
		mcptt private.response $OUT
		never lmr private.response
		once mcptt media.frame seq=4
		wait 1.9
		never mcptt private.release
		wait 0.2
		once mcptt private.release reason=released
		never lmr private.release
	EOF
}

@test "the legs stay up while a burst waits for the server's grant" {
	combined_site .
	local burst

	burst=$(ANSWER=session=s call lmr "user=$TRAM" "target=$ANN"; printf '%s\n' "lmr floor.request $OUT" "lmr media.frame $OUT $VOICE seq=1")
	private <<-EOF
		$burst
		lmr private.release $OUT
		never mcptt private.release
		lmr private.release $OUT
		mcptt media.frame $IN $VOICE
		never lmr media.frame
		mcptt floor.granted $OUT
		once mcptt media.frame seq=1
		wait 2
		once mcptt private.release reason=released
		never lmr private.release

		$burst
		mcptt floor.granted $OUT
		lmr media.frame $OUT $VOICE seq=2
		lmr private.release $OUT
		once mcptt private.release

		$burst
		mcptt private.release $OUT
		once lmr private.release

		$burst
		lmr link.down system=metro
		never mcptt private.release
		mcptt private.release $OUT
		once iwf call.state state=ended
		never lmr private.release
	EOF
}

@test "a lost link ends the calls over it, and refuses new ones until it is back" {
	combined_site .
	private <<-EOF
		$(call lmr "user=$TRAM" "target=$ANN"; call mcptt "user=$CHIEF" "target=$ENGINE")
		lmr link.up system=metro
		never mcptt private.release
		mcptt callback.request $IN
		lmr link.down system=metro
		once mcptt private.release
		once mcptt private.release $OUT reason=link_down
		once mcptt callback.response result=link_down
		mcptt private.request $IN
		once mcptt private.response status=503
		mcptt callback.request $IN
		once mcptt callback.response status=503
		mcptt private.request user=$ANN target=sip:2@lmr.test
		once lmr private.request
		mcptt link.down
		once lmr private.release target=$ENGINE
		once lmr private.release target=sip:2@lmr.test
		lmr private.request user=$ENGINE target=$ANN
		once lmr private.response result=link_down
		mcptt link.up
		lmr link.up
		mcptt private.request $IN
		once lmr private.request
		mcptt shutdown
		once mcptt private.response result=unavailable
		never mcptt private.release
		once lmr private.release reason=shutdown
	EOF
}

@test "a reload ends the calls that the site no longer allows, but not an emergency" {
	combined_site .
	private <<-EOF
		$(call lmr "user=$TRAM" "target=$ANN" duplex=true)
		$(call lmr user=sip:metro-2@lmr.test "target=$ANN" e2ee=true)
		$(call lmr user=sip:metro-3@lmr.test "target=$ANN" duplex=true level=emergency)
		$(call lmr "user=$ENGINE" "target=$ANN" duplex=true; call lmr user=sip:city-1@lmr.test "target=$ANN")
		$(reload .)
		never lmr private.release
		$(reload '.systems.metro.private = {duplex: false, e2ee: false} | .systems.county.private.hang_s = 10')
		once lmr private.release user=$TRAM reason=unsupported
		once mcptt private.release user=sip:metro-2@lmr.test reason=encryption_forbidden
		never lmr private.release user=sip:metro-3@lmr.test
		wait 10
		once lmr private.release user=$ENGINE reason=hang_time
		$(reload '.users += [{uri: "sip:bus@lmr.test", lmr: "metro:3"}]')
		lmr media.frame lmr_user=metro:3 target=$ANN $VOICE
		once mcptt media.frame user=sip:metro-3@lmr.test
		$(reload '.systems.metro.codec = "pcm" | del(.systems.city, .users, .groups)')
		once lmr private.release user=sip:metro-3@lmr.test reason=bad_codec
		once lmr private.release user=sip:city-1@lmr.test reason=unknown_user
	EOF
}

@test "a key message says which system it is of" {
	combined_site .
	private <<-EOF
		lmr keys.message $OUT data=01
		once mcptt keys.message system=metro
		mcptt keys.message user=$ANN target=$ENGINE data=01
		once lmr keys.message system=county
		lmr keys.message system=city target=$ANN data=01
		once mcptt keys.message system=city
		mcptt keys.message user=$ANN target=sip:nobody@lmr.test data=01
		never lmr keys.message
	EOF
}

@test "each parameter that a system lacks has its alternative" {
	combined_site '.systems.county.private = {commencement: ["manual"], implicit_floor: false, e2ee: false, callback: false}'
	private <<-EOF
		mcptt private.request user=$ANN target=$ENGINE commencement=auto implicit_floor=true e2ee=true codecs=["evs"]
		once mcptt private.response warning=300 alternatives={"commencement":"manual","implicit_floor":false,"e2ee":false,"codecs":["amr-wb"]}
		mcptt private.request user=$ANN target=$ENGINE
		once lmr private.request commencement=manual duplex=false codecs=["imbe"]
		mcptt callback.request user=$ANN target=$ENGINE
		once mcptt callback.response result=unsupported
		mcptt private.request $IN e2ee=true
		once mcptt private.response warning=302 alternatives.codecs=["acelp"]
		mcptt private.request $IN e2ee=true codecs=["acelp"] duplex=true implicit_floor=true
		once lmr private.request commencement=auto e2ee=true duplex=true
		never lmr private.request implicit_floor=true
		lmr private.response $IN
		once mcptt private.response commencement=auto e2ee=true duplex=true
		once iwf call.state state=joined side=mcptt user=$ANN codecs=["acelp"]
		mcptt private.request user=$ANN target=$CHIEF
		once mcptt private.response result=unknown_user
		lmr private.request lmr_user=county:5 lmr_target=county:6
		once lmr private.response result=unknown_user
		lmr private.request lmr_user=county:5 target=$ANN
		once mcptt private.request commencement=auto codecs=["amr-wb"]
		mcptt private.response user=sip:5@lmr.test status=183
		never lmr private.response
		mcptt private.response user=sip:5@lmr.test status=488 alternatives={"duplex":false}
		once lmr private.response alternatives.duplex=false
	EOF
}

@test "what fits no call is reported, and a key message needs its data" {
	combined_site .
	run -0 --separate-stderr private <<-EOF
		mcptt private.ringing $OUT
		mcptt private.release $OUT
		lmr private.request $OUT
		lmr private.response $OUT
		mcptt private.response $OUT
		mcptt private.response $OUT
		mcptt private.release user=$TRAM target=$CHIEF
		never lmr private.release
	EOF
	# shellcheck disable=SC2154
	same "$(grep -o '"[a-z ]*"$' <<<"$stderr" | xargs -d '\n')" '"no call" "no call" "calling" "in the call" "no call"'
	run -1 iwf-privatecall <<<'{"type":"keys.message","src":"lmr"}'
	contains "$output" 'needs "data"'
}

@test "a cancel of imminent peril leaves an emergency standing" {
	combined_site .
	private <<-EOF
		$(call mcptt "user=$ANN" "target=$TRAM" level=emergency)
		mcptt emergency.request $IN level=none was=peril
		once mcptt emergency.response result=ok level=emergency warning=149
		never lmr emergency.request
		mcptt emergency.request $IN level=none
		once lmr emergency.request level=none
	EOF
}
