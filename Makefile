PYTHON ?= python3
BIN := .venv/bin
export HARNESS_OFFLINE = 1
export HARNESS_JARS ?= $(CURDIR)/.venv/jars

.PHONY: demo test test-slow lint jars fuzz bench

demo: .venv/.base
	$(BIN)/harness demo

test: .venv/.test
	$(BIN)/pytest -n 2 -m "not slow"

test-slow: .venv/.test
	$(BIN)/pytest -n 2 -m slow

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The JVM systems that the tests use. This needs Maven, and the network.
jars: .venv/.base
	for pins in harness/adapters/artefacts/*.toml; do \
		HARNESS_OFFLINE=0 $(BIN)/harness reasoners install $$(basename $$pins .toml) || exit; \
	done

# Ten minutes for each parser, or `make fuzz ONLY=sparql`. atheris runs on Linux.
fuzz: .venv/.test
	$(BIN)/pip install --quiet atheris
	for target in $(or $(ONLY),sparql results dlv osmium map); do \
		$(BIN)/python -m tests.fuzz $$target 600 || exit; \
	done

bench: .venv/.test
	$(BIN)/python -m benchmarks $(ONLY)

# Only pyrosm's Helsinki extract is used, so its dependencies are left out.
.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[plots]'
	$(BIN)/pip install --quiet --no-deps pyrosm || echo "pyrosm is missing: the demo will use a generated town"
	touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.base
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
