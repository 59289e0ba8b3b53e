# Completion for every iwf tool. It asks the tool's --help, and so is never out of step.

function __iwf_words
    set -l typed (commandline -opc)
    set -l help ($typed[1] --help 2>/dev/null)
    set -l subcommands (string replace -rf '^Usage: \S+ ([a-z]+).*' '$1' -- $help)
    set -l command '[OPTION]...'
    set -l on

    for word in $typed[-1..1]
        contains -- $word $subcommands; and set command $word
    end
    contains -- $command $subcommands; or string join \n -- $subcommands
    string match -q -- '-*' (commandline -ct); or return
    for line in $help
        string match -q 'Usage:*' -- $line; and set on (string split ' ' -- $line)[3]
        string match -q 'Options*' -- $line; and set on $command
        test "$on" = $command
        and string replace -rf '^ +(?:-., )? *(--[a-z-]+)(?: [A-Z]+)? +(.*)' '$1\t$2' -- $line
    end
end

for tool in map affiliate groupcall privatecall floor transcode pcapdecode link trace console
    complete -c iwf-$tool -e
    complete -c iwf-$tool -a '(__iwf_words)'
end
