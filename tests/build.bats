#!/usr/bin/env bats
# The Makefile's manners.
load helpers

# The make that runs the tests must not pass its own options on.
own_make() {
	env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS make -C "$ROOT" --no-print-directory BUILD="$PWD/build" "$@"
}

@test "make prints a short line for each file, the commands with V=1, and nothing with -s" {
	local object=$PWD/build/obj/libcommon/base/usec.o

	same "$(own_make "$object")" "  CC   libcommon/base/usec.c"
	contains "$(own_make -B V=1 "$object")" "-c -o $object libcommon/base/usec.c"
	same "$(own_make -B -s "$object")" ""
}

@test "make uses all cores, unless it is told otherwise" {
	# shellcheck disable=SC2016
	echo 'jobs: ; @echo $(filter -j%,$(MAKEFLAGS))' >jobs.mk
	jobs() {
		own_make -f Makefile -f "$PWD/jobs.mk" "$@" jobs
	}
	same "$(jobs)" "-j$(nproc)"
	same "$(jobs -j7)" -j7
}

@test "make deps unpacks Kamailio, whose package would start a service" {
	own_make -n deps check >commands.txt
	contains "$(grep 'for package in' commands.txt)" sip-tester
	run -1 grep 'for package in.*kamailio' commands.txt
	contains "$(cat commands.txt)" tests/unpack-kamailio
}
