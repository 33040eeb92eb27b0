PYTHON ?= python3
BIN := .venv/bin
# The participants are processes of their own; threaded BLAS only makes them compete.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: run test validate survey bench docs lint install

run: install
	$(BIN)/heatseam run tutorials/quench-plate --overwrite

test: install
	$(BIN)/python -m pytest -n 2

validate: install
	$(BIN)/python -m pytest -m validation

# For example: make survey SURVEY="--seed 7 --count 30"
survey: install
	$(BIN)/python -m benchmarks.survey $(SURVEY)

# For example: make bench BENCH="quench heated --reuse-peers"
bench: install
	$(BIN)/python -m benchmarks $(BENCH)

# The manual, in build/manual. A broken link or anchor is an error.
docs: install
	$(BIN)/mkdocs build

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# An editable install gets no bytecode from pip, and three processes would each compile it.
install: .venv/installed
	@$(BIN)/python -m compileall -q adapters heatseam *_participant

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
