package configs_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const templateFile = "build/deploy/ecs/template.yaml"

// template is a CloudFormation template in which !Ref A and !GetAtt A.B read ${A} and ${A.B}.
type template struct {
	Parameters map[string]struct {
		Default        json.RawMessage
		AllowedPattern string
	}
	Resources map[string]struct {
		DependsOn  []string
		Properties json.RawMessage
	}
	Outputs map[string]struct{ Value string }
}

var reference = regexp.MustCompile(`!(?:Ref|GetAtt) "?([\w.:]+)"?`)

func readTemplate(t *testing.T) template {
	t.Helper()
	return decode[template](t, reference.ReplaceAllString(read(t, templateFile), `"$${$1}"`))
}

func properties[Properties any](t *testing.T, resource string) (parsed Properties) {
	t.Helper()
	require.NoError(t, json.Unmarshal(readTemplate(t).Resources[resource].Properties, &parsed), resource)
	return parsed
}

// guideParameters returns what the guide's first deployment gives the template.
func guideParameters(t *testing.T) map[string]string {
	t.Helper()
	printed := shell(t, `aws() { [ "$1" = iam ] || printf '%s\n' "$@"; }`+"\n"+
		ecsGuide.block(t, "export DATABRICKS_HOST=")+ecsGuide.block(t, "deploy Image="))
	assert.Contains(t, printed, "--template-file\n"+templateFile+"\n")
	_, overrides, _ := strings.Cut(printed, "--parameter-overrides\n")
	given := map[string]string{}
	for override := range strings.FieldsSeq(overrides) {
		name, value, _ := strings.Cut(override, "=")
		given[name] = value
	}
	return given
}

func TestTheGuideGivesTheTemplateWhatItNeeds(t *testing.T) {
	given, parameters := guideParameters(t), readTemplate(t).Parameters
	for name, value := range given {
		require.Contains(t, parameters, name)
		if pattern := parameters[name].AllowedPattern; pattern != "" {
			assert.Regexp(t, "^"+pattern+"$", value)
		}
	}
	for name, parameter := range parameters {
		if parameter.Default == nil {
			assert.Contains(t, given, name)
		}
	}
	assert.Equal(t, "zerobus", given["Route"])
	assert.Nil(t, parameters["Route"].Default, "a default could change an existing queue's route")
	for _, match := range regexp.MustCompile(`\$\(output (\w+)\)`).FindAllStringSubmatch(read(t, string(ecsGuide)), -1) {
		assert.Contains(t, readTemplate(t).Outputs, match[1])
	}
}

func TestAWSSchemasAcceptTheTemplateAndCatchMistakes(t *testing.T) {
	validator := os.Getenv("DBXAUTH_TEST_TEMPLATE_VALIDATOR")
	if validator == "" {
		t.Skip("run `make test/template`")
	}
	mistakes := map[string]struct{ right, wrong, says string }{
		"property":  {"FilesystemId:", "FileSystemID:", "FileSystemID"},
		"type":      {"AWS::EFS::AccessPoint", "AWS::EFS::AccessPoints", "AWS::EFS::AccessPoints"},
		"value":     {"StopTimeout: 120", "StopTimeout: soon", "soon"},
		"enum":      {"LaunchType: FARGATE", "LaunchType: SERVERLESS", "SERVERLESS"},
		"required":  {"      SubnetId: !Ref FirstSubnetId\n", "", "SubnetId"},
		"reference": {"!Ref FirstTask", "!Ref ThirdTask", "ThirdTask"},
		"attribute": {"LoadBalancer.DNSName", "LoadBalancer.Hostname", "Hostname"},
	}
	dir, text := t.TempDir(), read(t, templateFile)
	args := []string{validator}
	write := func(name, text string) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		args = append(args, name)
	}
	write("shipped.yaml", text)
	for name, mistake := range mistakes {
		write(name+".yaml", strings.Replace(text, mistake.right, mistake.wrong, 1))
	}

	// One run, because the validator is slow to start.
	command := exec.CommandContext(t.Context(), "node", args...)
	command.Dir = dir
	findings, err := command.CombinedOutput()
	require.Error(t, err)
	assert.NotContains(t, string(findings), "shipped.yaml")
	for name, mistake := range mistakes {
		assert.Regexp(t, `(?m)^`+name+`\.yaml:\d+: .*`+mistake.says, string(findings))
	}
}
