# Shorthand for the commands that CONTRIBUTING.md describes. `go build` and `go test` work without it.

DIST ?= dist
# More flags for `go test` and for bench, such as TESTFLAGS='-run Ping' or BENCHFLAGS='-only replay'.
TESTFLAGS ?=
BENCHFLAGS ?=

.PHONY: build test test-short race lint bench package dashboards ci clean help

build: ## Build ./availd
	CGO_ENABLED=0 go build -trimpath -ldflags "-X main.commit=$$(deploy/commit)" -o availd ./cmd/availd

test: ## Run every test
	go test -timeout 30m ./... $(TESTFLAGS)

test-short: ## Run the quick tests
	go test -short ./... $(TESTFLAGS)

race: ## Run the tests of every package that has goroutines, under the race detector
	packages=$$(.ci/concurrent-packages) && go test -race -timeout 30m $$packages $(TESTFLAGS)

lint: ## Check the format and the modules, and run vet and golangci-lint
	@unformatted=$$(gofmt -l .) && [ -z "$$unformatted" ] || { printf 'Run gofmt on:\n%s\n' "$$unformatted"; exit 1; }
	go mod tidy -diff
	go -C tools mod tidy -diff
	go vet ./...
	go -C tools vet ./...
	go tool -modfile=tools/go.mod golangci-lint run
	go -C tools tool golangci-lint run

bench: ## Measure what availd costs, with a million connections
	go run ./bench $(BENCHFLAGS)

package: ## Build a tarball and a Debian package into dist
	deploy/package "$(DIST)"

dashboards: ## Write the Grafana dashboards from tools/dashboards
	go -C tools run ./dashboards ../deploy/grafana/dashboards

ci: ## Run all that a change must pass
	.ci/run

clean: ## Remove what build and package made
	rm -rf availd dist

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-12s %s\n", $$1, $$2 }' Makefile
