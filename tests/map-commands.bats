#!/usr/bin/env bats
# All that iwf-map prints, word for word. IWF_ACCEPT=1 rewrites the transcripts, for git diff to show.
load helpers

says() {
	cp "$TESTS/transcripts/site.json" .
	IWF_SITE=site.json IWF_DB=store.db transcript "map-$1"
}

@test "the filter" {
	says filter
}

@test "lookup" {
	says lookup
}

@test "add, remove, list and export" {
	says edit
}

@test "check" {
	says check
}

@test "import" {
	says import
}
