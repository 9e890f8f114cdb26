# Every target sets up what it needs, given make and Python 3.11, 3.12 or 3.13.

# The first of those versions that runs, or else python3, of which envs/check_python.py will tell.
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11; do \
	$$name -V 2>&1 | grep -q '^Python 3\.1[123]\.' && echo $$name && exit; done; echo python3)
VENV ?= .venv
STUDY ?= demo
# Further arguments for the command behind run, benchmark or a test target.
ARGS ?=
# What benchmark solves: case folders or files. Those under results/ are built first.
CASES ?= $(foreach grid,bus24 bus500,$(foreach case,Ia Ib Ic IIc,results/paper/$(grid)/$(case)/case.nc)) \
	results/variants/bus24/linear/case.nc
# The folder with those bases of benchmarks/family.yaml that are not shipped.
DATA ?=

BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup
BUILT_CASES := $(filter results/%/case.nc,$(CASES))
FAMILY := $(BIN)/flexcep benchmark benchmarks/family.yaml --methods cuts $(if $(DATA),--data '$(DATA)')
INSTALLED := $(VENV)/.installed
# Between them, these use every dependency. The quick ones are taken, and then a whole study.
FLOOR_TESTS := tests/tables tests/io tests/study/scenarios tests/problem/backend \
	tests/components/test_hook.py tests/results/test_store.py tests/study/building/test_builtin.py \
	tests/test_sppy.py
FLOOR_RUNS := tests/workflow/test_tutorial.py tests/methods/ph/test_plain.py

.PHONY: help env run test test-all test-slurm test-wheel test-floors benchmark \
	benchmark-family benchmark-quick docs lint

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 18

env: $(INSTALLED) ## Make .venv from the pins in envs/

$(INSTALLED): pyproject.toml $(wildcard envs/*.txt)
	@test -x $(BIN)/pip || $(PYTHON) envs/check_python.py
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--constraint envs/pins.txt --editable '.[dev]'
	@# On all cores, unlike pip. Some packages ship files that are not meant to compile.
	$(BIN)/python -W ignore -m compileall -qq -j 0 $(VENV)/lib workflow/flexcep || true
	touch $@

run: env ## Run a study on this machine (STUDY=demo)
	$(BIN)/flexcep run $(ARGS) --config study=$(STUDY)

test: env ## Run the quick tests, in about two minutes
	$(PYTEST) -m 'not slow and not slurm and not wheel' $(ARGS)

test-all: env ## Run the slow tests too
	$(PYTEST) $(ARGS)

test-slurm: env ## Test the Slurm profile on a two-node cluster on loopback (needs Slurm and root)
	$(BIN)/pytest -m slurm $(ARGS)

test-wheel: env ## Install from a wheel and from a git URL, and run a study outside the checkout
	$(BIN)/pytest -m wheel $(ARGS)

# Old releases warn of each other, so here a warning fails no test.
test-floors: ## Test the oldest versions that pyproject.toml allows, in a temporary environment
	set -e; floors=$$(mktemp -d); trap 'rm -r "$$floors"' EXIT; \
	$(PYTHON) -m venv "$$floors"; \
	$(PYTHON) envs/floors.py > "$$floors/floors.txt"; \
	"$$floors/bin/pip" install --quiet --disable-pip-version-check --no-compile \
		--constraint "$$floors/floors.txt" --editable '.[dev]'; \
	"$$floors/bin/pytest" -o filterwarnings= -m 'not slow' $(FLOOR_TESTS) $(ARGS); \
	"$$floors/bin/pytest" -o filterwarnings= $(FLOOR_RUNS) $(ARGS); \
	NO_MKDOCS_2_WARNING=1 "$$floors/bin/mkdocs" build --quiet --site-dir "$$floors/site"

benchmark: env ## Time the methods and PyPSA side by side (CASES=the paper's and a linear one)
	$(if $(BUILT_CASES),$(BIN)/snakemake $(BUILT_CASES) --profile profiles/local)
	$(BIN)/flexcep benchmark $(CASES) --out results/benchmark --methods cuts,ef,pypsa $(ARGS)

benchmark-family: env ## Time cuts on a family of unlike cases, in up to four hours (DATA=a folder)
	$(FAMILY) --out results/family $(ARGS)

benchmark-quick: env ## The same on twelve of them, for at most a minute each
	$(FAMILY) --out results/family_quick --only quick --time-limit 60 $(ARGS)

docs: env ## Build the manual into site/; a broken link or equation fails it
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

lint: env ## Check style, types, layers and the workflow
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint
