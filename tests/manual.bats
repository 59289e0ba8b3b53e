#!/usr/bin/env bats
# The manual, --help and the completions stay in step; and the toolkit installs.
load helpers

tools() {
	basename -a "$ROOT"/cmd/iwf-*
}

long_options() {
	grep -o -- '--[a-z][a-z-]*' | sort -u
}

@test "each tool's options are the same in --help and in its manual" {
	common=$(sed -n '/^# COMMON OPTIONS/,/^# EXIT/p' "$ROOT/man/iwf.7.md" | long_options)
	for tool in $(tools); do
		same "$tool $($tool --help | grep -E '^ +(-.,)? +--' | cut -c 1-25 | long_options | grep -Fxv -e "$common" | xargs)" \
			"$tool $(sed -n '/^# OPTIONS/,/^# [^O]/p' "$ROOT/man/$tool.1.md" | grep '^`' | long_options | xargs)"
		for command in $($tool --help | sed -n 's/^Usage: [^ ]* \([a-z]\+\).*/\1/p'); do
			contains "$(sed -n '/^# SYNOPSIS/,/^# DESC/p' "$ROOT/man/$tool.1.md")" "$command**"
		done
		contains "$(cat "$ROOT/README.md")" "man/$tool.1.md"
	done
}

@test "every key of the site file is in the manual" {
	while read -r key; do
		contains "$(cat "$ROOT/man/iwf-site.5.md")" "\`$key\`" >/dev/null || same "" "$key"
	done < <(sed -n 's/^\t{ "\([a-z_0-9-]*\)", read_.*/\1/p' "$ROOT"/libcommon/site/*.c)
}

@test "every test that the conformance page names exists" {
	grep -o '[a-z-]\+\.\(iwf\|bats\)' "$ROOT/man/iwf-conformance.7.md" >named.txt
	at_least "$(wc -l <named.txt)" 50
	while read -r name; do
		same "$(find "$TESTS" -name "$name" -printf %f)" "$name"
	done <named.txt
}

@test "the manual's examples run" {
	for page in "$ROOT"/man/*.[17].md; do
		cp -r "$ROOT/examples" "${page##*/}"
		# shellcheck disable=SC2016
		sed -n '/^```sh$/,/^```$/{/^```/!p}' "$page" >"${page##*/}/example.sh"
		[[ $page == *.7.md || -s ${page##*/}/example.sh ]]
		(cd "${page##*/}" && bash -eo pipefail example.sh >/dev/null)
	done
}

@test "bash completes subcommands, and the options of the one chosen" {
	offers() {
		bash -c 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _iwf; echo "${COMPREPLY[*]}"' \
			"$ROOT/completions/iwf.bash" "$@"
	}
	same "$(offers iwf-map l)" "lookup list"
	same "$(offers iwf-map import --s)" "--system --skip-bad --site"
	same "$(offers iwf-link --se)" --serve
	for tool in $(tools); do
		for shell in bash zsh fish; do
			contains "$(cat "$ROOT/completions/iwf.$shell")" "${tool#iwf-}"
		done
	done
}

@test "fish and zsh complete likewise" {
	needs fish
	needs zsh
	same "$(HOME=$PWD fish -c "source $ROOT/completions/iwf.fish; complete -C 'iwf-map import --s'" |
		cut -f 1 | sort | xargs)" "--site --skip-bad --system"
	same "$(zsh -fc '_describe() { print -l -- ${${(P)2}%%:*} }; words=(iwf-map import --s); CURRENT=3; PREFIX=--s
		complete() { source $1 }; complete $0' "$ROOT/completions/iwf.zsh" | grep -e --s | xargs)" \
		"--system --skip-bad --site"
}

@test "once installed, the gateway finds its stages beside itself, and uninstall leaves no file" {
	install_with() {
		make -s -C "$ROOT" "$1" BUILD="${IWF_BUILD:-build}" DESTDIR="$PWD/root" PREFIX=/opt/iwf
	}
	install_with install
	PATH=$PWD/root/opt/iwf/bin:/usr/bin:/bin root/opt/iwf/share/doc/iwf-tools/examples/demo.sh out >ladder.txt
	contains "$(cat ladder.txt)" floor.taken
	echo '{"mcptt": {"listen": "127.9.9.9:25060"}}' >site.json
	contains "$(PATH=/nowhere root/opt/iwf/bin/iwf-link -c site.json <<<'{"type":"note"}')" note
	contains "$(cat root/opt/iwf/share/man/man1/iwf-map.1)" .TH
	install_with uninstall
	same "$(find root -type f)" ""
}
