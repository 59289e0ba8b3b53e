#!/usr/bin/env bats
# The check of the layer rule that `make lint` runs, on small trees that break it.
load helpers

# put FILE [LINE]...
put() {
	mkdir -p "${1%/*}" "build/obj/${1%/*}"
	printf '%s\n' "${@:2}" >"$1"
	[[ $1 != *.c ]] || cc -Ilibcommon -iquote cmd/iwf-link -c -o "build/obj/${1%.c}.o" "$1"
}

objects() {
	run -1 python3 "$TESTS/layers.py" build
	same "$output" "$1"
}

@test "a folder may use those below it, and no other" {
	put libcommon/event/event.h
	put libcommon/site/site.h '#include "event/event.h"'
	python3 "$TESTS/layers.py" build
	put libcommon/cli/output.h '#include "event/event.h"'
	objects "libcommon/cli/output.h: uses libcommon/event/event.h, but that folder is not below this one"
}

@test "wires may not use each other, even without a header" {
	put cmd/iwf-link/usrp/usrp.c 'int usrp_wire;'
	put cmd/iwf-link/mmdvm/mmdvm.c 'extern int usrp_wire; int *other = &usrp_wire;'
	objects "cmd/iwf-link/mmdvm/mmdvm.c: uses cmd/iwf-link/usrp/usrp.c, but that folder is not below this one"
}

@test "the SIP layer, the hub, stages and tools keep to their own" {
	put libcommon/wire/mcptt/names.h
	put cmd/iwf-link/mcptt/mcptt.h
	put cmd/iwf-link/sip/dialog.h '#include "wire/mcptt/names.h"'
	put cmd/iwf-link/hub/hub.h '#include "mcptt/mcptt.h"'
	put cmd/iwf-map/filter.h '#include "wire/mcptt/names.h"'
	put cmd/iwf-trace/names.h '#include "../iwf-map/filter.h"'
	run -1 python3 "$TESTS/layers.py" build
	same "$(cut -d : -f 1 <<<"$output" | xargs)" \
		"cmd/iwf-link/hub/hub.h cmd/iwf-link/sip/dialog.h cmd/iwf-map/filter.h cmd/iwf-trace/names.h"
}

@test "a header declares only what its own file defines" {
	put cmd/iwf-map/list.c 'int list(void) { return 0; }'
	put cmd/iwf-map/list.h 'int list(void);'
	put cmd/iwf-map/commands.h 'struct list { int list; };' 'int list(void);'
	objects "cmd/iwf-map/commands.h: declares list, which belongs to cmd/iwf-map/list.c"
}

@test "four files may need each other, and five may not" {
	circle() {
		for ((n = 1; n <= $1; n++)); do
			put "cmd/iwf-trace/$n.c" "void f$((n % $1 + 1))(void); void f$n(void) { f$((n % $1 + 1))(); }"
		done
	}
	circle 4
	python3 "$TESTS/layers.py" build
	circle 5
	objects "these all need each other: $(echo cmd/iwf-trace/{1..5}.c)"
}
