# These targets build against a current Z3 from the `z3-solver` wheel, which they put in `.z3/`.
# With `Z3=system` they use the system's Z3 instead, as plain `cargo` does.

Z3 ?= wheel
Z3_VERSION := 5.5.0
Z3_HOME := $(CURDIR)/.z3/$(Z3_VERSION)

ifeq ($(Z3),wheel)
SOLVER := $(Z3_HOME)/lib
export Z3_LIBRARY_PATH_OVERRIDE := $(SOLVER)
export Z3_SYS_Z3_VERSION := $(Z3_VERSION)
export Z3_NO_PKG_CONFIG := 1
endif

.PHONY: run build test lint

run: build
	target/release/flowls check --footprints examples

build: | $(SOLVER)
	cargo build --release --locked

test: | $(SOLVER)
	cargo test --locked

lint: | $(SOLVER)
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings

$(Z3_HOME)/lib:
	python3 scripts/fetch_z3.py $(Z3_VERSION) "$(Z3_HOME)"
