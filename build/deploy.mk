# Checks of the workflows and the ECS template. The Makefile includes this file.

.PHONY: lint/workflows test/template
lint/workflows: bin/actionlint$(EXE) ## Check the GitHub workflows with actionlint
	bin/actionlint$(EXE) .github/workflows/*.yml build/action/example-workflow.yml

test/template: dist/cloudformation/validate.js ## Check the ECS template against AWS's schemas; needs Node.js 20
	DBXAUTH_TEST_TEMPLATE_VALIDATOR='$(CURDIR)/$<' go test $(RACE) -count=1 -run AWSSchemas ./sandbox/test/configs

bin/actionlint$(EXE): build/tools/actionlint/go.mod
	@$(STATIC) GOWORK=off build/scripts/build-with-progress.sh $(<D) '$(CURDIR)/$@' github.com/rhysd/actionlint/cmd/actionlint

dist/cloudformation/validate.js: $(addprefix build/tools/cloudformation/,validate.js package.json package-lock.json)
	@mkdir -p $(@D)
	cp $(filter %.json,$^) $(@D)
	cd $(@D) && npm ci --ignore-scripts --no-audit --no-fund
	cp $< $@
