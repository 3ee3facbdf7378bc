PROMTOOL ?= promtool

.PHONY: test/alerts
test/alerts: ## Test the Prometheus alert rules; needs promtool
	@command -v $(PROMTOOL) >/dev/null || { echo 'promtool is missing: install Prometheus, or set PROMTOOL to its path' >&2; exit 1; }
	$(PROMTOOL) check rules --lint-fatal build/alerts/dbxauth.rules.yaml
	$(PROMTOOL) test rules build/alerts/dbxauth.test.yaml
