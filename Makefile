# `make run` and `make test` first install the system packages that they lack.

NEEDS := .ci/needs
PYTHON := $(CURDIR)/target/python/bin
DEBUG := $(CURDIR)/target/debug/framewright
RELEASE := target/release/framewright

# A build that once fell back to the plain editor tries again, now that Node is installed.
export FRAMEWRIGHT_NODE := 1

.PHONY: run test lint wheel installs differential fuzz windows bench gallery release python studio-tools

run:
	@$(NEEDS) build node drivers
	cargo run --release --locked -- $(ARGS)

# The tools download while the program builds.
# The second run puts all that draws through Mesa's GL driver too. There, wgpu cannot read a sample mask.
test:
	@$(NEEDS) build node drivers gl tests python
	cargo test --locked --no-run & build=$$!; $(MAKE) python studio-tools; tools=$$?; wait $$build && exit $$tools
	PATH="$(PYTHON):$$PATH:/usr/sbin" cargo test --locked -- --include-ignored
	FRAMEWRIGHT_ADAPTER_BACKEND=gl cargo test --locked --test e2e -- --include-ignored --skip a_history_counts_samples \
		assets:: effects:: explain_ gallery:: geometry:: glsl:: imports:: layers:: models:: optimizer:: parity:: released:: reuse:: stages:: state:: storage:: targets::
	$(PYTHON)/python tests/differential/run.py target/debug/framewright --seed 20
	FRAMEWRIGHT_BINARY=$(DEBUG) $(PYTHON)/pytest --quiet
	FRAMEWRIGHT_BINARY=$(DEBUG) npm --prefix tests/studio test

lint: python studio-tools
	.ci/lint

wheel: target/maturin/installed
	@$(NEEDS) build node
	rm -f target/wheels/framewright-*.whl
	target/maturin/bin/maturin build --release --out target/wheels

installs:
	.ci/try-installs $(ARGS)

differential: release python
	@$(NEEDS) gl
	$(PYTHON)/python tests/differential/run.py $(RELEASE) --programs 10000 --states 2000 --pipelines 100 $(ARGS)

fuzz:
	@$(NEEDS) build
	fuzz/run $(ARGS)

windows:
	.ci/build-windows

bench: release python
	@$(NEEDS) gl
	$(PYTHON)/python benches/run.py $(RELEASE) $(ARGS)

gallery: release python
	$(PYTHON)/python docs/make_gallery.py $(RELEASE)

release:
	@$(NEEDS) build node drivers
	cargo build --release --locked

python: target/python/linked
target/python/installed: .ci/requirements.txt benches/requirements.txt tests/parity/requirements.txt
	@$(NEEDS) python
	python3 -m venv target/python
	$(PYTHON)/pip install --quiet $(addprefix -r ,$^)
	touch $@

target/python/linked: target/python/installed pyproject.toml .ci/link_package.py
	@$(NEEDS) build
	PATH="$(PYTHON):$$PATH" python .ci/link_package.py
	touch $@

# A wheel needs none of the other Python tools.
target/maturin/installed: .ci/requirements.txt
	@$(NEEDS) python
	python3 -m venv target/maturin
	target/maturin/bin/pip install --quiet --constraint $< maturin
	touch $@

# The type checker reads the editor's packages too.
studio-tools: tests/studio/node_modules/.package-lock.json editor/node_modules/.package-lock.json
%/node_modules/.package-lock.json: %/package-lock.json
	@$(NEEDS) node
	npm --prefix $* ci --no-audit --no-fund
