# Completion for every iwf tool. It asks the tool's --help, and so is never out of step.

_iwf() {
	local word=${COMP_WORDS[COMP_CWORD]} help commands command words

	help=$("${COMP_WORDS[0]}" --help 2>/dev/null)
	commands=$(sed -n 's/^Usage: [^ ]* \([a-z]\+\).*/\1/p' <<<"$help")
	command=$(grep -Fx -m 1 -e "$commands" < <(printf '%s\n' "${COMP_WORDS[@]:1:COMP_CWORD-1}"))
	if [[ $word == -* ]]; then
		words=$(awk -v command="${command:-[OPTION]...}" '
			/^Usage:/ { on = $3 == command } /^Options/ { on = 1 }
			on && /^ +(-.,)? +--/ { match($0, /--[a-z-]+/); print substr($0, RSTART, RLENGTH) }' <<<"$help")
	elif [[ -z $command && ${COMP_WORDS[COMP_CWORD - 1]} != -* ]]; then
		words=$commands
	fi
	mapfile -t COMPREPLY < <(compgen -W "${words:-}" -- "$word")
}

complete -o default -F _iwf iwf-map iwf-affiliate iwf-groupcall iwf-privatecall iwf-floor \
	iwf-transcode iwf-pcapdecode iwf-link iwf-trace iwf-console
