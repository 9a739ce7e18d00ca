# Needs only Python 3.11 or later. `make demo ARGS="--port 8001"` and `make test ARGS="-k ring"` pass arguments on.
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
DETECTOR := services/detector/mulewatch_detector
ALERTS := services/alerts/mulewatch_alerts
# These are compiled as they are installed, so a change to one calls for a new install. PURE_PYTHON=1 skips compiling.
COMPILED := $(DETECTOR)/engine $(DETECTOR)/stores $(ALERTS)/rings $(ALERTS)/store/prepared.py $(ALERTS)/tasks/records.py
SOURCES := pyproject.toml constraints.txt $(wildcard setup.py) $(shell find $(COMPILED) -name '*.py')
INSTALLED := .venv/installed$(if $(PURE_PYTHON),-pure)

.PHONY: install demo test quick faults lint format docs dashboards constraints

install: $(INSTALLED)

demo: .venv/runnable
	@exec $(BIN)/mulewatch demo $(ARGS)

# Three at once, since most of the time goes on waiting for servers. ARGS="-n 0" runs one at a time.
test: $(INSTALLED)
	$(BIN)/pytest -n 3 --dist loadfile $(ARGS)

# The tests that are too slow for CI, and the long fault run on single servers and on replicated ones.
faults: $(INSTALLED)
	$(BIN)/pytest -m long
	$(BIN)/python -m tests.system.faults.scenario $(ARGS)
	$(BIN)/python -m tests.system.faults.scenario --replicated $(ARGS)

# The tests that need no broker, browser or PostgreSQL, less the slowest.
quick: $(INSTALLED)
	$(BIN)/pytest -q tests/detector/engine tests/detector/tracing tests/project tests/cli/test_analyze.py \
		$(addprefix tests/alerts/test_,rings.py store.py sentences.py casework.py) -k 'not postgresql and not cluster' $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(INSTALLED)
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

# The tables of settings, metrics and message fields, and the JSON Schemas.
docs: $(INSTALLED)
	$(BIN)/python -m tools.reference

dashboards: $(INSTALLED)
	$(BIN)/python -m tools.dashboards

# Pin the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/constraints
	PURE_PYTHON=1 build/constraints/bin/python -m pip install --quiet '.[dev]'
	echo '# The versions that CI tests. `make constraints` writes this file.' > constraints.txt
	build/constraints/bin/python -m pip freeze --exclude mulewatch >> constraints.txt

# New secrets for docker-compose.yml.
.env:
	@umask 077; for name in POSTGRES_PASSWORD REDIS_PASSWORD GRAFANA_PASSWORD MULEWATCH_API_TOKEN; do \
		echo "$$name=$$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"; done > $@

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo 'Mulewatch needs Python 3.11 or later. Name it: make PYTHON=/path/to/python'; exit 1; }
	$(PYTHON) -m venv .venv

# Enough for the demo: no development tools, and no compiling. A full install will do too.
.venv/runnable: $(SOURCES) | $(BIN)/pip
	@echo 'Installing into .venv.'
	@rm -f .venv/installed*
	@find services -name '*.so' -delete
	@PURE_PYTHON=1 $(BIN)/python tools/install.py .
	@touch $@

$(INSTALLED): $(SOURCES) | $(BIN)/pip
	@echo 'Installing into .venv, with the development tools. Compiling the engine takes a few minutes.'
	@rm -f .venv/installed* .venv/runnable
	@find services -name '*.so' -delete
	@$(BIN)/python tools/install.py '.[dev]'
	@touch $@ .venv/runnable
