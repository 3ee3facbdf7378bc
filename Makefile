.DEFAULT_GOAL := help
.DELETE_ON_ERROR:
SHELL := /bin/sh

MODULES := $(shell sed -n 's|^[[:space:]]*\./||p' go.work)
PACKAGES ?= $(MODULES:%=./%/...)
EXE := $(shell go env GOEXE)
# The race detector needs cgo, which Go turns off where it finds no C compiler.
RACE := $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)
# Binaries, tools and lint share these settings, and so one build cache.
STATIC := CGO_ENABLED=0 GOFLAGS="$(GOFLAGS) -trimpath"

# Folders count as sources, so that deleting a file rebuilds too.
sources = $(shell find $(1) -name testdata -prune -o \( -type d -o -name go.mod -o -name '*.go' ! -name '*_test.go' \) -print)
LIBRARY_SOURCES := $(call sources,internal exchange providers)

COLLECTOR := dist/otelcol-databricks$(EXE)
CLI := dist/dbxauth$(EXE)

.PHONY: help
help: ## List the targets
	@awk -F ':.*## ' '/^[a-z][a-z\/-]*:.*## / { printf "  %-26s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

.PHONY: demo sandbox test lint fmt generate tidy clean
demo: $(COLLECTOR) ## Ship telemetry to a sandbox; PLATFORM=ecs|aks|github|gcp|azure-devops|kubernetes
	@$(STATIC) go build -o bin/demo$(EXE) ./sandbox/cmd/demo
	@bin/demo$(EXE) -platform '$(or $(PLATFORM),ecs)'

sandbox: $(COLLECTOR) $(CLI) ## Open a shell beside stand-ins for AWS and Databricks, to try the CLI with no account
	@$(STATIC) go build -o bin/ ./sandbox/cmd/sandbox ./sandbox/cmd/fakeclaude
	@bin/sandbox$(EXE) bin/fakeclaude$(EXE)

# -count=1, because Go's test cache does not see a change in dist/.
test: $(COLLECTOR) $(CLI) ## Run every test, on the real binaries
	go test $(RACE) -count=1 -timeout 30m -parallel 8 $(PACKAGES)

lint: bin/golangci-lint$(EXE) ## Lint all code, and compile it for Linux, macOS and Windows
	$(STATIC) bin/golangci-lint run $(PACKAGES)
	cd build/tools/archive && $(STATIC) GOWORK=off ../../../bin/golangci-lint run
	for os in $(or $(SYSTEMS),linux darwin windows); do $(STATIC) GOOS=$$os go build $(PACKAGES) || exit; done

fmt: bin/golangci-lint$(EXE) ## Format the code
	bin/golangci-lint fmt $(MODULES:%=./%/...)

generate: bin/mdatagen$(EXE) ## Regenerate the extensions' code from their metadata.yaml
	PATH="$(CURDIR)/bin:$$PATH" go generate $(patsubst %,./%,$(filter extension/%,$(MODULES)))

tidy: ## Tidy every go.mod
	@build/scripts/tidy.sh $(MODULES)

clean: ## Remove what was built
	rm -rf bin dist

.PHONY: cli/build collector/build
cli/build: $(CLI) ## Build dist/dbxauth
collector/build: $(COLLECTOR) ## Build dist/otelcol-databricks

.PHONY: collector/run collector/run/databricks test/live
collector/run: $(COLLECTOR) ## Run the collector with the debug exporter and no credentials
	$(COLLECTOR) --config build/collector-local.yaml

collector/run/databricks: $(COLLECTOR) ## Run the collector against the workspace named in .env
	@$(STATIC) go build -o bin/withenv$(EXE) ./sandbox/cmd/withenv
	bin/withenv$(EXE) $(COLLECTOR) --config build/collector-databricks.yaml

test/live: $(COLLECTOR) ## Run the main job against the real workspace named in .env
	go test -tags live -count=1 -v ./sandbox/test/live

TRAFFIC := test/traffic/traces test/traffic/metrics test/traffic/logs
.PHONY: $(TRAFFIC)
test/traffic/traces: ## Send traces to localhost:4317 for 5 seconds
test/traffic/metrics: ## Send metrics to localhost:4317 for 5 seconds
test/traffic/logs: ## Send logs to localhost:4317 for 5 seconds
$(TRAFFIC): test/traffic/%: bin/telemetrygen$(EXE)
	bin/telemetrygen$(EXE) $* --otlp-endpoint localhost:4317 --otlp-insecure --duration 5s --rate 10

$(CLI): $(LIBRARY_SOURCES) $(call sources,cli)
	$(STATIC) go build -o $@ ./cli/cmd/dbxauth
	@touch $@

dist/otelcol-databricks.src/go.mod: build/builder-config.yaml
dist/otelcol-peers.src/go.mod: dist/peers-config.yaml
dist/otelcol-databricks.src/go.mod dist/otelcol-peers.src/go.mod: $(filter-out cli/% sandbox/%,$(MODULES:%=%/go.mod)) bin/ocb$(EXE)
	@echo 'Generating the collector and downloading its modules'
	@mkdir -p $(@D)
	GOWORK=off bin/ocb --config $(filter %.yaml,$^) --skip-compilation
	@touch $@

dist/otelcol-%$(EXE): dist/otelcol-%.src/go.mod $(LIBRARY_SOURCES) $(call sources,extension)
	@$(STATIC) GOWORK=off build/scripts/build-with-progress.sh $(<D) '$(CURDIR)/$@'

bin/ocb$(EXE): TOOL := go.opentelemetry.io/collector/cmd/builder
bin/mdatagen$(EXE): TOOL := go.opentelemetry.io/collector/cmd/mdatagen
bin/golangci-lint$(EXE): TOOL := github.com/golangci/golangci-lint/v2/cmd/golangci-lint
bin/telemetrygen$(EXE): TOOL := github.com/open-telemetry/opentelemetry-collector-contrib/cmd/telemetrygen
bin/ocb$(EXE) bin/mdatagen$(EXE): build/tools/collector/go.mod
bin/golangci-lint$(EXE): build/tools/golangci-lint/go.mod
bin/telemetrygen$(EXE): build/tools/telemetrygen/go.mod
$(patsubst %,bin/%$(EXE),ocb mdatagen golangci-lint telemetrygen):
	@$(STATIC) GOWORK=off build/scripts/build-with-progress.sh $(^D) '$(CURDIR)/$@' $(TOOL)

include $(sort $(wildcard build/*.mk))
