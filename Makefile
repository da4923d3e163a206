# `make run` and `make test` first install the system packages that they lack.

NEEDS := .ci/needs
PYTHON := $(CURDIR)/target/python/bin
RELEASE := target/release/framewright

.PHONY: run test lint differential fuzz windows bench gallery release python studio-tools

run:
	@$(NEEDS) build drivers
	cargo run --release --locked -- $(ARGS)

# The second run puts all that draws through Mesa's GL driver too.
test: python studio-tools
	@$(NEEDS) build drivers gl tests
	PATH="$(PYTHON):$$PATH:/usr/sbin" cargo test --locked -- --include-ignored
	FRAMEWRIGHT_ADAPTER_BACKEND=gl cargo test --locked --test e2e -- --include-ignored \
		assets:: effects:: gallery:: geometry:: glsl:: imports:: layers:: models:: parity:: released:: reuse:: stages:: state:: storage:: targets::
	$(PYTHON)/python tests/differential/run.py target/debug/framewright --seed 20
	FRAMEWRIGHT_BINARY=$(CURDIR)/target/debug/framewright npm --prefix tests/studio test

lint: python studio-tools
	.ci/lint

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
	@$(NEEDS) build drivers
	cargo build --release --locked

python: target/python/installed
target/python/installed: .ci/requirements.txt benches/requirements.txt tests/parity/requirements.txt
	@$(NEEDS) python
	python3 -m venv target/python
	$(PYTHON)/pip install --quiet $(addprefix -r ,$^)
	touch $@

studio-tools: tests/studio/node_modules/.package-lock.json
tests/studio/node_modules/.package-lock.json: tests/studio/package-lock.json
	@$(NEEDS) node
	npm --prefix tests/studio ci --no-audit --no-fund
