PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
QUICK := tests/core tests/site tests/record

.PHONY: demo quick test lint peers wheel bundle bench soak lock clean

demo: $(READY)
	$(BIN)/dredge-advisor demo $(DEMO_FLAGS)

quick: $(READY)
	$(BIN)/pytest -n 2 -m 'not soak and not voyage' $(QUICK) $(TEST_FLAGS)

# Three workers on two cores, as many tests wait for a server.
test: $(READY) peers
	$(BIN)/pytest -n 3 --dist loadfile $(TEST_FLAGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --scripts-are-modules deploy/install deploy/make-bundle
	$(BIN)/lint-imports

peers:
	@tests/peers/install

wheel: $(READY)
	rm -rf dist
	$(BIN)/python -m build --wheel --no-isolation

bundle: $(READY)
	$(BIN)/python deploy/make-bundle

bench: $(READY)
	@short=; for each in tests/benchmarks/bench_*.py; do name=$$(basename $$each .py); \
		$(BIN)/python -m tests.benchmarks.$$name || short="$$short $$name"; done; \
	if [ -n "$$short" ]; then echo "Fell short:$$short"; exit 1; fi

soak: $(READY) peers
	$(BIN)/pytest -m soak --timeout 0 -s $(TEST_FLAGS)

# Pins what is installed now, for `make test` and the offline bundle.
lock:
	$(BIN)/pip freeze --exclude-editable > constraints.txt

clean:
	rm -rf .venv dist tests/peers/node_modules tests/peers/unpacked

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
	"Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[toolbox,dev]'
	touch $@
