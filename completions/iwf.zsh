#compdef iwf-map iwf-affiliate iwf-groupcall iwf-privatecall iwf-floor iwf-transcode iwf-pcapdecode iwf-link iwf-trace iwf-console
# It asks the tool's --help, and so is never out of step.

local line command='[OPTION]...' on
local -a help subcommands flags match mbegin mend

help=("${(@f)$($words[1] --help 2>/dev/null)}")
for line in $help; do
	[[ $line =~ '^Usage: [^ ]+ ([a-z]+)' ]] && subcommands+=($match[1])
done
for line in $words[2,CURRENT-1]; do
	(($subcommands[(Ie)$line])) && command=$line && break
done
for line in $help; do
	[[ $line == Usage:* ]] && on=${${(M)${${=line}[3]}:#$command}:+yes}
	[[ $line == Options* ]] && on=yes
	[[ -n $on && $line =~ '^ +(-., )? *(--[a-z-]+)( [A-Z]+)? +(.*)' ]] && flags+=("$match[2]:$match[4]")
done

if [[ $PREFIX == -* ]]; then
	_describe option flags
else
	[[ $command == '[OPTION]...' && $words[CURRENT-1] != -* ]] && compadd -a subcommands
	_files
fi
