# Every target installs what it needs first: into $(VENV), or for test-oldest a temporary folder.

VENV ?= .venv
SYSTEM_PYTHON ?= python3
PYTHON = $(VENV)/bin/python
LRBENCH = $(PYTHON) -m lrbench
# The tests start many processes, each of which would else have to parse the package anew.
PYTEST = PYTHONDONTWRITEBYTECODE= $(PYTHON) -m pytest -n auto --maxprocesses=4 --dist=loadfile

TEST_ARGS ?=
WHEEL_ARGS ?=
BENCH_ARGS ?=

# `make paper`; see docs/reproducing.md. They go through the environment, so any path survives.
export ZUBUD OLDHOSPITAL REDWOOD JOBS PREPARE_ARGS RUN_ARGS STUDY_ARGS

DEMO = --config configs/demo.toml
DEMO_RUN = $(LRBENCH) run $(DEMO) --dataset synthetic --method lr --method lr-plus --method opencv
PAPER_STUDIES = inlier-rate matches tolerance cell-size grids collisions confidence

.PHONY: demo demo-trials paper lint bench wheel install system-libraries
.PHONY: test test-slow test-opencv4 test-install test-aarch64 test-oldest
.NOTPARALLEL:

# The studies run beside the trials, on a second core.
demo: $(VENV)/.installed
	$(PYTHON) -m scripts.compile_kernels homography pnp rigid3d
	$(LRBENCH) study --quick $(DEMO) $(PAPER_STUDIES) & \
	  $(MAKE) --no-print-directory -o $(VENV)/.installed demo-trials && wait $$!
	$(LRBENCH) report

demo-trials: $(VENV)/.installed
	$(LRBENCH) prepare synthetic $(DEMO)
	$(DEMO_RUN) --method ransac --method sprt-usac --method sprt --trials 2
	$(DEMO_RUN) --max-samples 100 --max-samples 10000 --trials 2
	if $(PYTHON) -m scripts.system_libraries && $(PYTHON) -c 'import open3d' 2>/dev/null; then \
	  $(LRBENCH) prepare synthetic-fragments $(DEMO) && \
	  $(LRBENCH) run $(DEMO) --dataset synthetic-fragments --trials 1 \
	    --method lr --method lr-plus --method fgr; \
	else echo "Without Open3D, the demo has no scan fragments." >&2; fi

# Only Redwood needs the system libraries, and it says so itself.
paper: $(VENV)/.installed
	-$(PYTHON) -m scripts.system_libraries
	@$(PYTHON) -m scripts.paper --zubud="$$ZUBUD" --oldhospital="$$OLDHOSPITAL" \
	  --redwood="$$REDWOOD" $${JOBS:+--jobs="$$JOBS"} --prepare-args="$$PREPARE_ARGS" \
	  --run-args="$$RUN_ARGS" --study-args="$$STUDY_ARGS"

test: install
	$(PYTEST) -m "not slow and not real_data" $(TEST_ARGS)

test-slow: install
	$(PYTEST) -m "slow or real_data" $(TEST_ARGS)

test-opencv4: $(VENV)/.installed-dev
	$(PYTHON) -m pip install --disable-pip-version-check --quiet --no-deps --upgrade \
	  --target $(VENV)/opencv4 "opencv-python-headless<5"
	PYTHONPATH=$(VENV)/opencv4 $(PYTHON) -c 'import cv2; assert cv2.__version__ < "5"'
	PYTHONPATH=$(VENV)/opencv4 $(PYTHON) -m pytest tests/cv

test-install: install
	scripts/check_install.sh $(PYTHON)

test-aarch64: $(VENV)/.installed-dev
	scripts/check_aarch64.sh $(PYTHON)

test-oldest:
	scripts/check_oldest.sh $(SYSTEM_PYTHON)

lint: $(VENV)/.installed-dev
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy

bench: $(VENV)/.installed-dev
	$(PYTHON) -m scripts.bench $(BENCH_ARGS)

wheel: $(VENV)/.installed-dev
	$(PYTHON) -m scripts.build_wheel dist $(WHEEL_ARGS)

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
