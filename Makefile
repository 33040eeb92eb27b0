PYTHON ?= python3
BIN := .venv/bin
MPI_BIN := .venv-mpi/bin
# The participants are processes of their own; threaded BLAS only makes them compete.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: run test validate survey bench docs lint install install-mpi test-ranks bench-ranks

run: install
	$(BIN)/heatseam run tutorials/quench-plate --overwrite

test: install
	$(BIN)/python -m pytest -n 2

validate: install
	$(BIN)/python -m pytest -m validation

# The tests that need PETSc. With RANK_TESTS="-m validation": two machines, and ten kills.
test-ranks: install-mpi
	$(MPI_BIN)/python -m pytest tests/ranks tests/solid/test_ranks.py $(RANK_TESTS)

# One process, and 1, 2 and 8 ranks, on 546,000 cells.
RANKS ?= tutorials/block-in-duct none 1 2 8 --set fluid.mesh.refine=3 --set solid.mesh.refine=3
bench-ranks: install-mpi
	$(MPI_BIN)/python -m benchmarks.ranks tutorials/block-in-duct none 1 >/dev/null  # compiles
	$(MPI_BIN)/python -m benchmarks.ranks $(RANKS)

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

install-mpi: .venv-mpi/installed

.venv-mpi/installed: pyproject.toml .ci/mpi-venv
	.ci/mpi-venv
	touch $@
