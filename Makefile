# These targets build against a current Z3 from the `z3-solver` wheel, which they put in `.z3/`.
# With `Z3=system` they use the system's Z3 instead, as plain `cargo` does.
# `PROFILE=dev` makes a debug build, which is what the tests always use.

Z3 ?= wheel
PROFILE ?= release

Z3_VERSION := 5.5.0
Z3_HOME := $(CURDIR)/.z3/$(Z3_VERSION)
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
TARGET := $(or $(CARGO_TARGET_DIR),target)
BINARY := $(TARGET)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))/flowls
DIST := $(TARGET)/dist/flowls-$(VERSION)-$(shell uname -m)-linux
CARGO ?= cargo

ifeq ($(Z3),wheel)
export Z3_LIBRARY_PATH_OVERRIDE := $(Z3_HOME)/lib
export Z3_SYS_Z3_VERSION := $(Z3_VERSION)
export Z3_NO_PKG_CONFIG := 1
endif

.PHONY: run build test lint dist vsix solver

run: build
	"$(BINARY)" check --footprints examples

build: solver
	$(CARGO) build --profile $(PROFILE) --locked

test: solver
	$(CARGO) test --locked

lint: solver
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings

# An archive that runs wherever it is unpacked: the binary looks for Z3 beside itself.
dist: solver
	@test "$(Z3)" = wheel -a "$$(uname)" = Linux || { echo "The archive needs Linux and Z3=wheel." >&2; exit 2; }
	python3 scripts/fetch_z3.py licence $(Z3_VERSION) "$(Z3_HOME)"
	$(CARGO) build --profile $(PROFILE) --locked
	python3 scripts/pack.py "$(BINARY)" "$(Z3_HOME)" "$(DIST)"

vsix: dist editors/vscode/node_modules/.package-lock.json
	npm --prefix editors/vscode run package -- "$(DIST)" "$(DIST).vsix"

solver:
ifeq ($(Z3),wheel)
	@python3 scripts/fetch_z3.py library $(Z3_VERSION) "$(Z3_HOME)"
endif

editors/vscode/node_modules/.package-lock.json: editors/vscode/package-lock.json
	npm --prefix editors/vscode ci
