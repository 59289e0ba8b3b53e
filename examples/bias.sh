#!/bin/sh
# TR 23.782 5.11: a radio and an MCPTT user press within 100 ms of each other, each as often
# first, but the radio's request takes 80 ms longer to arrive. Who gets the floor?
set -eu

rounds=100

presses() {
	jq -nc --argjson rounds $rounds --argjson stamped "$1" '
		{group: "sip:fire@lmr.example"} as $group
		| ($group + {src: "lmr", lmr_user: "p25:BEE00.1A2.0003F4"}) as $radio
		| ($group + {src: "mcptt", user: "sip:ann@mc.example"}) as $ann
		| $ann + {type: "call.request", t: 0, kind: "chat"},
		  (range($rounds) | (10 + 2 * .) as $start | (. / $rounds * 0.2 - 0.099) as $lead
		   | ([$radio + {t: ($start + $lead + 0.08), requested_at: ($start + $lead)},
		       $ann + {t: $start, requested_at: $start}]
		      | sort_by(.t)[] + {type: "floor.request"}
		      | if $stamped then . else del(.requested_at) end),
		     (($radio, $ann) + {type: "floor.release", t: ($start + 1)}))'
}

# share STAMPED GROUP-SETTINGS
share() {
	site=$(mktemp)
	jq ".groups[0] += {kind: \"chat\"$2}" "$(dirname "$0")/site.json" >"$site"
	presses "$1" | iwf-map -c "$site" | iwf-affiliate -c "$site" | iwf-groupcall -c "$site" |
		iwf-floor -c "$site" 2>/dev/null |
		jq -s 'map(select(.type == "floor.granted" and .dst == "lmr")) | length'
	rm "$site"
}

echo "Of $rounds contests, the radio wins:"
echo "  $(share false '') by order of arrival"
echo "  $(share true ', "timestamps": true, "fair_window_ms": 100') with time stamps and a fair window of 100 ms"
