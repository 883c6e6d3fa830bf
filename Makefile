# Short names for `python3 scripts/tasks.py TASK`, which is what to run where there is no `make`.
# The targets build against a current Z3 from the `z3-solver` wheel, which they put in `.z3/`.
# With `Z3=system` they use the system's Z3 instead, as plain `cargo` does.
# `PROFILE=dev` makes a debug build, which is what the tests always use.

Z3 ?= wheel
PROFILE ?= release
PYTHON ?= python3

.PHONY: run build test lint dist vsix try solver
.NOTPARALLEL:

run build test lint dist vsix try solver:
	@$(PYTHON) scripts/tasks.py $@ --z3 $(Z3) --profile $(PROFILE)
