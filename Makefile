# Every target installs what it needs into $(VENV) first.

VENV ?= .venv
SYSTEM_PYTHON ?= python3
PYTHON = $(VENV)/bin/python
LRBENCH = $(PYTHON) -m lrbench

TEST_ARGS ?=
BENCH_ARGS ?=

.PHONY: demo test test-install lint bench install system-libraries
.NOTPARALLEL:

demo: $(VENV)/.installed system-libraries
	$(LRBENCH) prepare synthetic
	$(LRBENCH) run --dataset synthetic --trials 5
	$(LRBENCH) report

test: install
	$(PYTHON) -m pytest $(TEST_ARGS)

test-install: $(VENV)/.installed-dev
	scripts/check_install.sh $(PYTHON)

lint: $(VENV)/.installed-dev
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy

bench: $(VENV)/.installed-dev
	$(PYTHON) -m scripts.bench $(BENCH_ARGS)

install: $(VENV)/.installed-dev system-libraries

# Checked every time, since an environment can outlive the machine that it was made on.
system-libraries: $(VENV)/.installed
	$(PYTHON) -m scripts.system_libraries

# pip and not python, which a half-made environment has too.
$(VENV)/bin/pip:
	@$(SYSTEM_PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	  { echo "lrbench needs Python 3.11 or later; name it with SYSTEM_PYTHON=..." >&2; exit 1; }
	$(SYSTEM_PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/bin/pip
	$(PYTHON) -m pip install --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/bin/pip
	$(PYTHON) -m pip install --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.installed
