#!/usr/bin/env bats
load helpers

@test "a failed expectation says what was sent instead" {
	run -1 iwf-console -c "$SITE" <<-EOF
		lmr call.request lmr_group=county:100 lmr_user=county:1001
		once lmr call.response result=ok
		expect lmr floor.granted
	EOF
	contains "$output" "ok 1 - (stdin):2: once"
	contains "$output" "not ok 2 - (stdin):3: expect lmr floor.granted"
	contains "$output" "#   to lmr call.response"
	same "${lines[-1]}" 1..2
}

@test "a bad line is named, and the rest goes on" {
	printf '%s\n' 'expct lmr x' 'lmr floor.request priority=high' 'wait soon' 'never lmr floor.idle' >bad.iwf
	run -1 iwf-console bad.iwf
	contains "$output" "bad.iwf:1: 'expct' is not understood"
	contains "$output" 'bad.iwf:2: "priority" is "high"'
	contains "$output" "bad.iwf:3: wait takes a number"
	contains "$output" "ok 4 - bad.iwf:4"
	run -1 iwf-console <<<'never lmr affiliation.respons'
	contains "$output" "did you mean affiliation.response"
	run -2 iwf-console absent.iwf
}

@test "a command can stand in for the stages, and its death is a failure" {
	printf '%s\n' 'mcptt floor.request group=sip:g@lmr.invalid user=sip:a@x' 'once mcptt floor.granted' >one.iwf
	iwf-console one.iwf -- iwf-floor --open
	run -1 iwf-console one.iwf -- false
}

@test "at a terminal: completion, answers above the prompt, and history" {
	needs tmux
	type_in() {
		tmux -S tmux.sock send-keys "$@"
	}
	shows() {
		tmux -S tmux.sock capture-pane -p | grep -F -- "$1"
	}
	HOME=$PWD tmux -S tmux.sock -f /dev/null new-session -d -x 200 -y 40 \
		"exec $(command -v iwf-console) -c $SITE" 3>&-
	started+=("$(tmux -S tmux.sock display-message -p '#{pid}')")
	eventually shows 'iwf>'
	type_in mc Tab call.req Tab gro Tab
	type_in "=sip:tg107" Tab user=sip:chi Tab Enter
	eventually shows 'iwf> mcptt call.request group=sip:tg107@lmr.test user=sip:chief@mc.test'
	eventually shows 'to mcptt floor.idle'
	type_in 'half a line' C-c
	type_in 'once mcptt call.response status=200' Enter
	eventually shows '  ok'
	type_in C-d
	eventually grep -q 'once mcptt' .iwf_history
}
