# make            build the programs into build/bin, on all cores; V=1 shows the commands
# make demo       run the call in examples/
# make check      run the tests
# make lint       check format, static analysis, strict warnings and the layer rule
# make fuzz       run each fuzzer for FUZZ_SECONDS
# make mutate     count the small faults in the stages that the tests catch; MUTATE has options
# make coverage   report the lines and branches that the tests reach; SUITES names some
# make bench      measure speed beside peers
# make dist deb   build a source archive, and a Debian package
# make install    install under $(DESTDIR)$(PREFIX)
# make deps GOAL  first install the packages that GOAL needs

PREFIX ?= /usr/local
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

# A -j on the command line wins. Goals that change what the others read run one after another.
ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS))$(filter clean format,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || echo 1)
endif
MAKEFLAGS += --no-print-directory

# $(call show,VERB) before a command prints a short line in its place; under -s, nothing.
ifeq ($(V),1)
show =
else ifneq ($(findstring s,$(firstword -$(MAKEFLAGS))),)
show = @
else
show = @printf '  %-4s %s\n' $(1) $(or $(2),$@);
endif
Q := $(if $(filter 1,$(V)),,@)

# The libraries that each program links, by their pkg-config names.
iwf-map_LIBS := jansson sqlite3
iwf-affiliate_LIBS := jansson sqlite3
iwf-groupcall_LIBS := jansson sqlite3
iwf-privatecall_LIBS := jansson
iwf-floor_LIBS := jansson
iwf-transcode_LIBS := jansson sndfile speexdsp vo-amrwbenc opencore-amrwb
iwf-pcapdecode_LIBS := jansson libpcap libosip2 expat zlib
iwf-link_LIBS := jansson libpcap libosip2 expat
iwf-trace_LIBS := jansson
iwf-console_LIBS := jansson readline

TOOLS := $(notdir $(wildcard cmd/iwf-*))
PROGRAMS := $(TOOLS:%=$(BUILD)/bin/%)
COMMON_SOURCES := $(wildcard libcommon/*/*.c libcommon/*/*/*.c)
SOURCES := $(COMMON_SOURCES) $(wildcard cmd/*/*.c cmd/*/*/*.c)
UNIT_SOURCES := $(wildcard tests/unit/*.c)
UNIT_TESTS := $(UNIT_SOURCES:tests/unit/%.c=$(BUILD)/unit/%)
FUZZ_SOURCES := $(wildcard tests/fuzz/*.c)
FUZZERS := $(FUZZ_SOURCES:tests/fuzz/%.c=$(BUILD)/fuzzers/%)
TEST_SOURCES := $(UNIT_SOURCES) $(FUZZ_SOURCES)
HEADERS := $(wildcard libcommon/*/*.h libcommon/*/*/*.h cmd/*/*.h cmd/*/*/*.h tests/*/*.h)
MANUALS := $(patsubst man/%.md,$(BUILD)/man/%,$(wildcard man/*.md))
ALL_LIBS := $(sort $(foreach tool,$(TOOLS),$($(tool)_LIBS)))

# Handlers and table rows share signatures, so an unused parameter is no sign of a fault.
WARNINGS := -Wall -Wextra -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes \
	-Wno-unused-parameter
STRICT_WARNINGS := -Werror -Wpedantic -Wconversion -Wvla -Wundef -Wwrite-strings \
	-Wold-style-definition -Wredundant-decls

# Set HARDENING and HARDENING_LDFLAGS to nothing where the distribution brings its own.
HARDENING ?= -fstack-protector-strong -fstack-clash-protection -fPIE \
	$(if $(filter -O1 -O2 -O3 -Os,$(CFLAGS)),-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
HARDENING_LDFLAGS ?= -pie -Wl,-z,relro,-z,now

# pkg-config is asked when a recipe first needs it, which is after `deps` has run.
LIB_CFLAGS = $(eval LIB_CFLAGS := $(patsubst -I%,-isystem %,\
	$(shell $(PKG_CONFIG) --cflags $(ALL_LIBS))))$(LIB_CFLAGS)
# Without -fvisibility=hidden, a library's own function of the same name would become ours.
BASE_FLAGS = -std=c11 -fvisibility=hidden -D_GNU_SOURCE -Ilibcommon $(TOOL_INCLUDES) $(LIB_CFLAGS) $(CPPFLAGS) $(WARNINGS)
# iwf-link's files name each other from its own root, as libcommon's do.
LINK_USERS := cmd/iwf-link/% tests/unit/sip_stacks.%
$(addprefix $(BUILD)/obj/,$(LINK_USERS)) $(addprefix tidy/,$(LINK_USERS)): TOOL_INCLUDES := -iquote cmd/iwf-link
link = $(call show,LD)$(CC) $(CFLAGS) $(HARDENING_LDFLAGS) $(LDFLAGS) -o $@ $^ -Wl,--as-needed \
	$(shell $(PKG_CONFIG) --libs $(1)) -lm $(LDLIBS)
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

.PHONY: all man demo check fuzz fuzzers mutate coverage bench dist deb lint format install uninstall clean deps libraries
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:

all: $(PROGRAMS)

man: $(MANUALS)

# Packages. None of these brings a daemon. Kamailio's would, so it is unpacked and not installed.

PACKAGES := gcc libc6-dev pkg-config libjansson-dev libsqlite3-dev libsndfile1-dev \
	libspeexdsp-dev libvo-amrwbenc-dev libopencore-amrwb-dev libpcap-dev libosip2-dev \
	libexpat1-dev zlib1g-dev libreadline-dev
check_PACKAGES := bats jq python3 python3-numpy python3-scipy tshark sip-tester ffmpeg \
	libxml2-utils sqlite3 lowdown tmux codec2-examples iproute2 procps bsdutils zsh fish git
mutate_PACKAGES := $(check_PACKAGES)
coverage_PACKAGES := $(check_PACKAGES) gcovr
fuzz_PACKAGES := clang libclang-rt-dev jq python3
bench_PACKAGES := jq python3 tshark sqlite3 time
deb_PACKAGES := lowdown dpkg-dev
dist_PACKAGES := git
lint_PACKAGES := clang-format clang-tidy shellcheck flake8 python3
format_PACKAGES := clang-format
man_PACKAGES := lowdown
install_PACKAGES := lowdown

WANTED := $(sort $(PACKAGES) $(foreach goal,$(MAKECMDGOALS),$($(goal)_PACKAGES)))
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))

deps:
	@if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then \
		echo "This system has no apt. Install its equivalents of these Debian packages:"; \
		printf '  %s\n' $(WANTED) $(if $(filter check,$(MAKECMDGOALS)),kamailio); exit 0; \
	fi; \
	missing=; \
	for package in $(WANTED); do \
		dpkg-query -W -f='$${db:Status-Status}\n' $$package 2>/dev/null | grep -qx installed || \
			missing="$$missing $$package"; \
	done; \
	if [ -n "$$missing" ]; then \
		sudo=; [ "$$(id -u)" = 0 ] || sudo=sudo; \
		echo "Installing:$$missing"; \
		$$sudo apt-get update -qq; \
		$$sudo env DEBIAN_FRONTEND=noninteractive \
			apt-get install -y -qq --no-install-recommends $$missing || exit; \
	fi; \
	$(if $(filter check,$(MAKECMDGOALS)),tests/unpack-kamailio build/peers)

libraries: | $(AFTER_DEPS)
	@$(PKG_CONFIG) --exists --print-errors $(ALL_LIBS) || \
		{ echo "Some libraries are missing: run 'make deps'." >&2; exit 1; }

# Programs

$(BUILD)/obj/%.o: %.c | libraries
	@mkdir -p $(@D)
	$(call show,CC,$<)$(CC) $(BASE_FLAGS) $(HARDENING) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/libcommon.a: $(call objects,$(COMMON_SOURCES))
	$(call show,AR)$(RM) $@ && $(AR) qcs $@ $^

$(PROGRAMS): $(BUILD)/bin/%: $$(call objects,$$(wildcard cmd/$$*/*.c cmd/$$*/*/*.c)) \
		$(BUILD)/libcommon.a
	@mkdir -p $(@D)
	$(call link,$($*_LIBS))

$(BUILD)/man/%: man/%.md | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(call show,MAN)lowdown -s -Tman --out-no-smarty -M title=$(basename $*) -M section=$(subst .,,$(suffix $*)) \
		-M source=iwf-tools -o $@ $<
	$(Q)sed -i '/^\.TH/a .ds AD l\n.ad l\n.nh' $@

demo: all
	@PATH="$(abspath $(BUILD)/bin):$$PATH" examples/demo.sh $(BUILD)/demo

# Tests

# What a unit test needs of a tool's own files.
imbe_TESTS := $(wildcard cmd/iwf-transcode/imbe/*.c)
sip_stacks_TESTS := $(wildcard cmd/iwf-link/sip/*.c cmd/iwf-link/io/*.c)

$(UNIT_TESTS): $(BUILD)/unit/%: $$(call objects,tests/unit/$$*.c $$($$*_TESTS)) $(BUILD)/libcommon.a
	@mkdir -p $(@D)
	$(call link,$(ALL_LIBS))

check: all $(UNIT_TESTS) $(MANUALS)
	@IWF_BUILD="$(abspath $(BUILD))" tests/run $(SUITES)

mutate: | libraries
	@python3 -B tests/mutate.py $(MUTATE)

# The report is made even if a test fails.
COVERAGE := $(BUILD)/coverage
coverage: | libraries
	@mkdir -p $(COVERAGE)/html && find $(COVERAGE) -name '*.gcda' -delete
	@$(MAKE) -s BUILD=$(COVERAGE) CFLAGS="-O0 --coverage" check; status=$$?; \
	gcovr -j $$(nproc) --filter cmd/ --filter libcommon/ --json $(COVERAGE)/counts.json \
		--html-details $(COVERAGE)/html/index.html $(COVERAGE)/obj && \
	python3 -B tests/coverage_table.py $(COVERAGE)/counts.json && \
	echo "Line by line: $(COVERAGE)/html/index.html" && exit $$status

# What a fuzzer needs of a tool's own files.
capture_FUZZES := $(filter-out %/main.c,$(wildcard cmd/iwf-pcapdecode/*.c))
list_FUZZES := cmd/iwf-map/sheet.c cmd/iwf-map/layout.c
voice_FUZZES := $(filter-out %/main.c,$(wildcard cmd/iwf-transcode/*.c cmd/iwf-transcode/*/*.c))
FUZZ_SECONDS ?= 60
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all

$(FUZZERS): $(BUILD)/fuzzers/%: $$(call objects,tests/fuzz/$$*.c $$($$*_FUZZES)) \
		$(BUILD)/libcommon.a
	@mkdir -p $(@D)
	$(call link,$(ALL_LIBS)) -fsanitize=fuzzer

fuzzers: $(FUZZERS)

fuzz: all
	@$(MAKE) -s BUILD=$(BUILD)/fuzz CC=clang HARDENING= HARDENING_LDFLAGS= \
		CFLAGS="-O1 -g -fsanitize=fuzzer-no-link $(SANITIZERS)" fuzzers
	@PATH="$(abspath $(BUILD)/bin):$$PATH" tests/fuzz/run $(BUILD)/fuzz $(FUZZ_SECONDS)

# Nothing else may run while it measures.
bench: all | $(filter-out bench,$(MAKECMDGOALS))
	@PATH="$(abspath $(BUILD)/bin):$$PATH" python3 -B tests/bench/bench.py $(BUILD)/bench $(BENCH)

SCRIPTS := .ci/run tests/run tests/fuzz/run tests/unpack-kamailio $(wildcard tests/*.bats tests/*.bash examples/*.sh completions/*.bash)
TIDY := $(addprefix tidy/,$(SOURCES) $(TEST_SOURCES))
.PHONY: $(TIDY)

$(TIDY): tidy/%: | libraries
	$(call show,TIDY,$*)clang-tidy --quiet $* -- $(BASE_FLAGS) -fno-caret-diagnostics

lint: $(TIDY)
	@clang-format --dry-run --Werror $(SOURCES) $(TEST_SOURCES) $(HEADERS)
	@$(MAKE) -s BUILD=$(BUILD)/strict CFLAGS="-O2 $(STRICT_WARNINGS)" all
	python3 -B tests/layers.py $(BUILD)/strict
	shellcheck -x $(SCRIPTS)
	flake8 --max-line-length=100 $(wildcard tests/*.py tests/*/*.py)

format: | $(AFTER_DEPS)
	@clang-format -i $(SOURCES) $(TEST_SOURCES) $(HEADERS)

# Installation

ROOT := $(DESTDIR)$(PREFIX)
BASH_DIR := $(ROOT)/share/bash-completion/completions
FISH_DIR := $(ROOT)/share/fish/vendor_completions.d
ZSH_DIR := $(ROOT)/share/zsh/site-functions
EXAMPLES_DIR := $(ROOT)/share/doc/iwf-tools/examples
manual_path = "$(ROOT)/share/man/man$(subst .,,$(suffix $(1)))/$(notdir $(1))"

install: all man
	install -d "$(ROOT)/bin" "$(EXAMPLES_DIR)" "$(BASH_DIR)" "$(FISH_DIR)" "$(ZSH_DIR)" \
		$(foreach section,1 5 7,"$(ROOT)/share/man/man$(section)")
	install -m 755 $(PROGRAMS) "$(ROOT)/bin"
	$(foreach page,$(MANUALS),install -m 644 $(page) $(call manual_path,$(page)) &&) true
	cp examples/* "$(EXAMPLES_DIR)"
	install -m 644 completions/iwf.zsh "$(ZSH_DIR)/_iwf"
	for tool in $(TOOLS); do \
		install -m 644 completions/iwf.bash "$(BASH_DIR)/$$tool" && \
		install -m 644 completions/iwf.fish "$(FISH_DIR)/$$tool.fish" || exit; \
	done

uninstall:
	$(RM) -r "$(ROOT)/share/doc/iwf-tools"
	$(RM) $(foreach page,$(MANUALS),$(call manual_path,$(page))) "$(ZSH_DIR)/_iwf"
	for tool in $(TOOLS); do \
		$(RM) "$(ROOT)/bin/$$tool" "$(BASH_DIR)/$$tool" "$(FISH_DIR)/$$tool.fish"; \
	done

VERSION := $(shell sed -n 's/.*IWF_VERSION "\(.*\)"/\1/p' libcommon/cli/options.h)
PACKAGE := $(BUILD)/package

dist: | $(AFTER_DEPS)
	@mkdir -p $(BUILD)
	git archive --prefix=iwf-tools-$(VERSION)/ -o $(BUILD)/iwf-tools-$(VERSION).tar.gz HEAD

# dpkg-shlibdeps works only where there is a debian/control, even an empty one.
deb: all man
	$(RM) -r $(PACKAGE)
	$(MAKE) -s install DESTDIR=$(PACKAGE)/root PREFIX=/usr \
		ZSH_DIR=$(PACKAGE)/root/usr/share/zsh/vendor-completions
	strip $(PACKAGE)/root/usr/bin/*
	gzip -9n $(PACKAGE)/root/usr/share/man/*/*
	install -d $(PACKAGE)/root/DEBIAN $(PACKAGE)/debian
	cd $(PACKAGE) && touch debian/control && printf '%s\n' 'Package: iwf-tools' \
		'Version: $(VERSION)' "Architecture: $$(dpkg --print-architecture)" \
		"Depends: $$(dpkg-shlibdeps -O root/usr/bin/* | sed 's/^shlibs:Depends=//')" \
		'Recommends: jq' 'Section: comm' 'Priority: optional' \
		'Maintainer: iwf-tools <iwf-tools@localhost>' \
		'Description: interworking between MCPTT and land mobile radio' >root/DEBIAN/control
	dpkg-deb --root-owner-group --build $(PACKAGE)/root $(BUILD)

clean:
	$(RM) -r $(BUILD)

-include $(patsubst %.o,%.d,$(call objects,$(SOURCES) $(TEST_SOURCES)))
