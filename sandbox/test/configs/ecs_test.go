package configs_test

import (
	"encoding/json"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/aws"
)

const ecsGuide guide = "docs/ecs.md"

type taskDefinition struct {
	TaskRoleARN          string
	ContainerDefinitions []struct {
		Command                []string
		User                   string
		ReadonlyRootFilesystem bool
		StopTimeout            int
		Environment            []setting
		PortMappings           []struct{ ContainerPort int }
		MountPoints            []struct{ SourceVolume, ContainerPath string }
	}
	Volumes []struct {
		Name                   string
		EFSVolumeConfiguration struct {
			FilesystemID        json.RawMessage
			AuthorizationConfig struct{ AccessPointID string }
		}
	}
}

type ecsService struct {
	TaskDefinition                string
	HealthCheckGracePeriodSeconds int
	DeploymentConfiguration       struct{ MinimumHealthyPercent, MaximumPercent int }
	LoadBalancers                 []struct{ TargetGroupARN string }
}

type accessPoint struct {
	FileSystemID  json.RawMessage
	PosixUser     struct{ UID, GID string }
	RootDirectory struct {
		Path         string
		CreationInfo struct{ OwnerUID, OwnerGID string }
	}
}

type iamPolicy struct {
	Statement []struct {
		Action    []string
		Condition struct {
			AllEqual struct {
				Audiences []string `json:"sts:IdentityTokenAudience"`
			} `json:"ForAllValues:StringEquals"`
			NumericLessThanEquals struct {
				Seconds int `json:"sts:DurationSeconds"`
			}
			StringEquals struct {
				Algorithm string `json:"sts:SigningAlgorithm"`
			}
		}
	}
}

// ecsContainer is the first task's container, under these parameters of the template.
func ecsContainer(t *testing.T, parameters map[string]string) container {
	t.Helper()
	task := properties[taskDefinition](t, "FirstTask")
	require.Len(t, task.ContainerDefinitions, 1)
	definition := task.ContainerDefinitions[0]
	require.Len(t, definition.MountPoints, 1)
	expand := func(text string) string { return os.Expand(text, func(name string) string { return parameters[name] }) }
	c := container{
		env: map[string]string{}, user: definition.User,
		volume: definition.MountPoints[0].ContainerPath, timeToStop: time.Duration(definition.StopTimeout) * time.Second,
	}
	for _, arg := range definition.Command {
		c.args = append(c.args, expand(arg))
	}
	for _, s := range definition.Environment {
		c.env[s.Name] = expand(s.Value)
	}
	for _, mapping := range definition.PortMappings {
		c.ports = append(c.ports, mapping.ContainerPort)
	}
	return c
}

func TestTheTaskFitsItsConfigAndImage(t *testing.T) {
	parameters := guideParameters(t)
	ecsContainer(t, parameters).check(t)
	parameters["Route"], parameters["ZerobusEndpoint"] = "workspace", ""
	ecsContainer(t, parameters).check(t)

	task := properties[taskDefinition](t, "FirstTask")
	assert.True(t, task.ContainerDefinitions[0].ReadonlyRootFilesystem)
	assert.Equal(t, task.TaskRoleARN, readTemplate(t).Outputs["TaskRoleArn"].Value)
}

func TestTheCollectorsDifferOnlyInWhereTheyAre(t *testing.T) {
	resources := readTemplate(t).Resources
	for kind, own := range map[string]string{"Task": "Volumes", "Collector": "DesiredCount"} {
		first := decode[map[string]json.RawMessage](t, strings.ReplaceAll(string(resources["First"+kind].Properties), "${First", "${Second"))
		second := decode[map[string]json.RawMessage](t, string(resources["Second"+kind].Properties))
		first[own] = second[own]
		assert.Equal(t, first, second)
	}
}

func TestEachCollectorHasItsOwnQueue(t *testing.T) {
	folders := map[string]string{}
	for _, which := range []string{"First", "Second"} {
		task, point := properties[taskDefinition](t, which+"Task"), properties[accessPoint](t, which+"Queue")
		require.Len(t, task.Volumes, 1)
		volume, definition := task.Volumes[0], task.ContainerDefinitions[0]
		assert.Equal(t, volume.Name, definition.MountPoints[0].SourceVolume)
		assert.Equal(t, "${"+which+"Queue}", volume.EFSVolumeConfiguration.AuthorizationConfig.AccessPointID)
		assert.Equal(t, point.FileSystemID, volume.EFSVolumeConfiguration.FilesystemID)
		owner := point.RootDirectory.CreationInfo
		assert.Equal(t, definition.User, point.PosixUser.UID+":"+point.PosixUser.GID)
		assert.Equal(t, definition.User, owner.OwnerUID+":"+owner.OwnerGID)
		folders[which] = point.RootDirectory.Path
	}
	assert.NotEqual(t, folders["First"], folders["Second"])
	// Where the single-task service kept its queue.
	assert.Equal(t, "/otel-collector", folders["Second"])
	assert.Equal(t, "/var/lib/otelcol/queue", ecsContainer(t, nil).env["QUEUE_DIRECTORY"])
}

func TestOneCollectorServesWhileTheOtherIsReplaced(t *testing.T) {
	assert.Contains(t, readTemplate(t).Resources["SecondCollector"].DependsOn, "FirstCollector")
	service, c := properties[ecsService](t, "FirstCollector"), ecsContainer(t, nil)
	assert.Equal(t, "${FirstTask}", service.TaskDefinition)
	assert.Zero(t, service.DeploymentConfiguration.MinimumHealthyPercent, "else each task would wait for the other")
	assert.Equal(t, 100, service.DeploymentConfiguration.MaximumPercent)

	lockWait, err := time.ParseDuration(c.env["QUEUE_LOCK_TIMEOUT"])
	require.NoError(t, err)
	assert.Greater(t, time.Duration(service.HealthCheckGracePeriodSeconds)*time.Second, lockWait)
	require.Len(t, service.LoadBalancers, 2)
	for _, balancer := range service.LoadBalancers {
		group := properties[struct {
			HealthCheckPort       string
			TargetGroupAttributes []struct{ Key, Value string }
		}](t, strings.Trim(balancer.TargetGroupARN, "${}"))
		assert.Equal(t, c.env["HEALTH_CHECK_ENDPOINT"], "0.0.0.0:"+group.HealthCheckPort)
		require.Equal(t, "deregistration_delay.timeout_seconds", group.TargetGroupAttributes[0].Key)
		drain, err := time.ParseDuration(group.TargetGroupAttributes[0].Value + "s")
		require.NoError(t, err)
		const nfsLease = 90 * time.Second
		assert.Greater(t, lockWait, drain+c.timeToStop+nfsLease)
	}
}

func TestTheSecurityGroupOpensTheTasksPortsAndNoOthers(t *testing.T) {
	var open []int
	for _, rule := range properties[struct {
		SecurityGroupIngress []struct {
			FromPort, ToPort      int
			SourceSecurityGroupID string
		}
	}](t, "CollectorSecurityGroup").SecurityGroupIngress {
		assert.NotEmpty(t, rule.SourceSecurityGroupID)
		for port := rule.FromPort; port <= rule.ToPort; port++ {
			open = append(open, port)
		}
	}
	assert.ElementsMatch(t, ecsContainer(t, nil).ports, open)
}

func TestTheECSGuideLandsRowsUnderAnIAMPolicyThatAllowsNoMore(t *testing.T) {
	t.Parallel()
	policies := properties[struct {
		Policies []struct{ PolicyDocument iamPolicy }
	}](t, "TaskRole").Policies
	require.Len(t, policies, 1)
	policy := policies[0].PolicyDocument
	require.Len(t, policy.Statement, 2)
	require.Equal(t, []string{"sts:GetWebIdentityToken"}, policy.Statement[0].Action)
	assert.Equal(t, []string{"elasticfilesystem:ClientMount", "elasticfilesystem:ClientWrite"}, policy.Statement[1].Action)
	allowed := policy.Statement[0].Condition
	require.Len(t, allowed.AllEqual.Audiences, 1)
	audience, seconds := allowed.AllEqual.Audiences[0], allowed.NumericLessThanEquals.Seconds

	account := aws.Start(aws.Options{})
	t.Cleanup(account.Close)
	account.SetRules(aws.Rules{Audiences: []string{audience}, MaxDuration: time.Duration(seconds) * time.Second})
	c := ecsContainer(t, guideParameters(t))
	workspace, setup := ecsGuide.setUpDatabricks(t, c, account.Issuer,
		`aws() { case "$*" in *IssuerIdentifier*) echo `+account.Issuer.Name+` ;; *TaskRoleArn*) echo `+aws.RoleARN+` ;; esac; }`)
	collector := c.runAndReplace(t, workspace, setup, rig.CollectorOptions{Env: account.FargateEnv()})
	ecsGuide.sendFirstRow(t, collector, workspace, setup.Tables.Logs)

	require.NotEmpty(t, account.Calls())
	for _, call := range account.Calls() {
		assert.Equal(t, audience, call.Form.Get("Audience.member.1"))
		assert.Equal(t, strconv.Itoa(seconds), call.Form.Get("DurationSeconds"))
		assert.Equal(t, allowed.StringEquals.Algorithm, call.Form.Get("SigningAlgorithm"))
	}
}
