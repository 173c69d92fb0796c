GO ?= go
MPICC ?= mpicc
MPICH_CC ?= mpicc.mpich
GOLANGCI_LINT ?= golangci-lint
QEMU ?= qemu-aarch64

# Where "go install" puts commands.
BINDIR ?= $(or $(shell $(GO) env GOBIN),$(firstword $(subst :, ,$(shell $(GO) env GOPATH)))/bin)

# More flags for the tests under mpirun, such as -v.
MPI_TEST_FLAGS ?=

# Vet would go through every dependency again for each build; "make lint" has it.
# That program is "go test" with a list of what was skipped.
go_test = $(GO) run ./internal/runtests -vet=off

# The race detector otherwise sleeps for a second at the end of every process.
export GORACE ?= atexit_sleep_ms=0

# Nothing is concurrent in the pictures, the VTK files or the generator, except for its corpus; the manual runs programs.
race_packages = $(shell $(GO) list ./... | grep -v -E '/internal/gen(/|$$)|/internal/manual|/picture|/vtk') ./internal/gen/corpus/...

# With MPI, only the tests behind its build tag run: the others have run already.
mpi_files = $(shell grep -r -l -E --include='*_test.go' '^//go:build (.* )?mpi( |$$)' .)
mpi_packages = $(sort $(dir $(mpi_files)))
mpi_names = $(shell sed -n -E 's/^func (Test[A-Za-z0-9_]*).*/\1/p' $(mpi_files) /dev/null | sort -u | paste -s -d '|' -)
mpi_flags = -tags mpi -count 1 -run '^($(mpi_names))$$' $(MPI_TEST_FLAGS)
mpi_test = $(if $(filter -v,$(MPI_TEST_FLAGS)),$(GO) test -vet=off,$(go_test)) $(mpi_flags)

# What depends on the MPI library.
library_packages = ./cluster ./internal/comm ./internal/conformance

# Go turns cgo off when it finds no C compiler.
have_cc = $(filter 1,$(shell $(GO) env CGO_ENABLED))
have_mpi = $(and $(have_cc),$(shell command -v $(MPICC)),$(shell command -v mpirun))

.PHONY: build install dist cross run test test-plain test-race test-mpi test-mpich test-arm64 generate bench lint compat record freeze
.NOTPARALLEL:

build: to = bin
install: to = $(BINDIR)
build install:
	$(GO) build -o '$(to)/' ./cmd/backflow
	$(if $(have_mpi),CC=$(MPICC) $(GO) build -tags mpi -o '$(to)/backflow-mpi' ./cmd/backflow)

version = $(shell sed -n 's/^const release = "\(.*\)"$$/\1/p' internal/version/version.go)
release = backflow-$(version)

dist:
	@test -e .git || { echo 'The archive is made from a git checkout, and this is none.'; exit 1; }
	@test -z "$$(git status --porcelain)" || echo 'The archive leaves out what is not committed.'
	@mkdir -p dist
	git archive --prefix=$(release)/ -o dist/$(release).tar.gz HEAD

# Listing export data compiles every package and test, and spares linking a hundred test binaries.
unoptimised = -gcflags='all=-N -l -dwarf=false'

cross:
	@set -e; for target in linux/arm64 darwin/arm64 windows/amd64; do \
		export GOOS=$${target%/*} GOARCH=$${target#*/} CGO_ENABLED=0; \
		$(GO) list $(unoptimised) -export -test ./... >/dev/null; \
		$(GO) build $(unoptimised) -o /dev/null ./cmd/backflow; \
		echo "Builds for $$target."; \
	done

# A first run is nearly all compiling, and most of that is for code that the solver does not call.
idle = net/... crypto/... vendor/... go/... codeberg.org/... github.com/backflow-ad/backflow/internal/gen/...
quick = -gcflags=all=-dwarf=false $(foreach p,$(idle),-gcflags='$(p)=-dwarf=false -N -l')

run:
	$(GO) run $(quick) ./cmd/backflow run euler

test: test-plain test-race test-mpi test-mpich

test-plain:
	$(go_test) ./...
	$(go_test) -tags domains ./internal/faults

test-race:
	@$(if $(have_cc),echo 'With the race detector:' && $(go_test) -race $(race_packages),\
		echo 'Skipped: the race detector, which needs cgo and a C compiler.')

test-mpi:
	@$(if $(have_mpi),echo 'Under mpirun:' && CC=$(MPICC) $(mpi_test) $(mpi_packages) && \
		echo 'Under mpirun with the race detector:' && CC=$(MPICC) $(mpi_test) -race $(library_packages) ./mpiad,\
		echo 'Skipped: the MPI tests, which need cgo and the mpicc and mpirun of Open MPI.')

test-mpich:
	@$(if $(and $(have_cc),$(shell command -v $(MPICH_CC))),\
		echo 'Under MPICH:' && CC=$(MPICH_CC) $(mpi_test) $(library_packages),\
		echo 'Skipped: the tests under MPICH, which need cgo and $(MPICH_CC).')

# The runtime and the twins that exercise it. The other tests build and start programs, which would need an emulator too.
core_packages = $(shell $(GO) list ./... | grep -v -E '/(bench|cases|cmd|internal/(gen|manual|compat))(/|$$)') ./internal/gen/corpus/...

test-arm64:
	$(GO) build -o bin/ ./internal/runtests
	@GOOS=linux GOARCH=arm64 bin/runtests -vet=off -gcflags=all=-dwarf=false -timeout 30m -exec $(QEMU) \
		-ldflags=-X=github.com/backflow-ad/backflow/internal/watchdog.limit=10m $(core_packages)

# The backflow command imports the cases, so it cannot be built while one of their twins is stale.
generate:
	$(GO) run ./internal/gen/bootstrap ./...

# See docs/compatibility.md for these three.
compat:
	$(GO) run -C internal/compat/apidiff .

record:
	$(GO) run -C internal/compat/apidiff . -record
	$(GO) test -vet=off ./cmd/backflow -run NoFlagOrKeyVanishes -record

frozen = release$(subst .,_,$(version))

freeze:
	@test -z "$$(git tag -l v$(version))" || { echo 'v$(version) is out, and what it has frozen stays.'; exit 1; }
	$(GO) run ./internal/gen/bootstrap ./internal/compat/testdata/$(frozen)
	$(GO) test -vet=off ./internal/compat -freeze $(frozen)
	$(MAKE) record

bench:
	$(GO) test -run '^$$' -bench . ./...
	$(GO) run ./cmd/backflow run burgers -repeat 5 -workers 1
	$(GO) run ./cmd/backflow run burgers -repeat 5 -workers 2

# The //line directives of a twin move its findings to the plain file, where the
# linter takes them for hand-written code. They alone have no column. Those of
# staticcheck are dropped; those of vet stay, as users would see them too.
lint_with = found=$$($(GOLANGCI_LINT) run $(1) --issues-exit-code 0 --show-stats=false \
	--output.text.print-issued-lines=false --output.text.colors=false $(2)) && \
	! printf %s "$$found" | grep -v -E '^[^:]+:[0-9]+: .* \(staticcheck\)$$'

mpi_sources = $(sort $(dir $(shell grep -r -l -E --include='*.go' '^//go:build (.* )?mpi( |$$)' .)))

lint:
	@files=$$(gofmt -l .) && test -z "$$files" || { echo "Not formatted by gofmt: $$files"; exit 1; }
	@echo 'Linting:' && $(call lint_with,,./...)
	@$(if $(have_mpi),echo 'Linting with the mpi tag:' && export CC=$(MPICC) && $(call lint_with,--build-tags mpi,$(mpi_sources)),\
		echo 'Not linting with the mpi tag: that needs cgo and Open MPI.')
