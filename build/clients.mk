# Tests with real clients from npm. The Makefile includes this file.

CLIENTS := bin/clients

.PHONY: test/clients
test/clients: $(CLI) $(CLIENTS)/installed ## Run the real Claude Code, Codex and SDKs against the sandbox; needs npm
	go test -tags clients -count=1 -timeout 30m -parallel 4 ./sandbox/test/clients

# No package runs a script but Claude Code, whose own puts its binary in place.
$(CLIENTS)/installed: sandbox/test/clients/package.json
	@command -v npm >/dev/null || { echo 'make test/clients needs Node.js 20 or later, with npm' >&2; exit 1; }
	rm -rf $(@D)
	mkdir -p $(@D)
	cp $< $(@D)
	cd $(@D) && npm install --ignore-scripts --no-package-lock --no-audit --no-fund --no-update-notifier
	cd $(@D) && node node_modules/@anthropic-ai/claude-code/install.cjs
	@touch $@
