PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow hunt lint docs figures bench gpu-check

run: .venv/.run
	$(BIN)/sweep run configs/design_chart.toml
	$(BIN)/sweep plot outputs/design_chart.zarr -o outputs/design_chart.png

test: .venv/.dev
	$(BIN)/pytest -q -n 2 --dist loadfile -m "not slow"

test-slow: .venv/.dev
	$(BIN)/pytest -q -n 2 --dist loadfile -m slow

hunt: .venv/.dev
	$(BIN)/python -m tests.hunt --processes 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy sweep

docs: .venv/.dev
	$(BIN)/sphinx-build -q -E -W --keep-going docs build/docs

figures: .venv/.run
	$(BIN)/python docs/figures.py
	$(BIN)/python configs/draw_all.py

bench: .venv/.bench .venv/cuda/.made
	$(BIN)/python -m benchmarks
	JAX_PLATFORMS=cpu .venv/cuda/bin/python -m benchmarks.gpu_estimate

gpu-check: .venv/cuda/.made
	.venv/cuda/bin/python -m benchmarks.gpu_check

# CUDA's libraries take 3 GB, and get an environment of their own.
.venv/cuda/.made: pyproject.toml | $(BIN)/python
	$(PYTHON) -m venv .venv/cuda
	.venv/cuda/bin/python -m pip install --quiet -e ".[cuda]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@ .venv/.run
