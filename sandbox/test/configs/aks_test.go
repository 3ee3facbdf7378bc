package configs_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/sandbox/internal/platform"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/entra"
)

type metadata struct {
	Name                string
	Labels, Annotations map[string]string
}

type kustomization struct {
	Namespace          string
	Resources          []string
	ConfigMapGenerator []struct {
		Name     string
		Literals []string
	}
	Patches []struct{ Patch string }
}

type probe struct{ HTTPGet struct{ Port string } }

type podContainer struct {
	Name    string
	Args    []string
	Env     []setting
	EnvFrom []struct{ ConfigMapRef struct{ Name string } }
	Ports   []struct {
		Name          string
		ContainerPort int
	}
	StartupProbe, ReadinessProbe, LivenessProbe probe

	Lifecycle struct {
		PreStop struct{ Sleep struct{ Seconds int } }
	}
	Resources       struct{ Limits struct{ Memory string } }
	SecurityContext struct {
		ReadOnlyRootFilesystem   bool
		AllowPrivilegeEscalation *bool
	}
	VolumeMounts []struct{ Name, MountPath string }
}

type pod struct {
	ServiceAccountName            string
	TerminationGracePeriodSeconds int
	SecurityContext               struct {
		RunAsNonRoot                   bool
		RunAsUser, RunAsGroup, FSGroup int
	}
	Containers []podContainer
}

type statefulSet struct {
	Spec struct {
		Replicas int
		Template struct {
			Metadata metadata
			Spec     pod
		}
		VolumeClaimTemplates []struct{ Metadata metadata }
	}
}

// decode goes by way of JSON, whose decoder matches camelCase keys with no tags.
func decode[Document any](t *testing.T, text string) (document Document) {
	t.Helper()
	var tree any
	require.NoError(t, yaml.Unmarshal([]byte(text), &tree))
	data, err := json.Marshal(tree)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &document))
	return document
}

// The folders of build/deploy. The second is an overlay on the first.
const onWorkspace, onZerobus = "aks", "aks-zerobus"

func readAKS(t *testing.T) (kustomization, statefulSet) {
	t.Helper()
	set := decode[statefulSet](t, read(t, "build/deploy/aks/statefulset.yaml"))
	require.Len(t, set.Spec.Template.Spec.Containers, 1)
	return decode[kustomization](t, read(t, "build/deploy/aks/kustomization.yaml")), set
}

// aksContainer is what the kustomizations in these folders make of the container, in turn.
func aksContainer(t *testing.T, folders ...string) container {
	t.Helper()
	_, set := readAKS(t)
	spec := set.Spec.Template.Spec
	main := spec.Containers[0]
	require.Len(t, main.VolumeMounts, 1)
	require.Len(t, main.EnvFrom, 1)

	c := container{
		args: main.Args, env: map[string]string{}, volume: main.VolumeMounts[0].MountPath,
		user:       fmt.Sprintf("%d:%d", spec.SecurityContext.RunAsUser, spec.SecurityContext.RunAsGroup),
		timeToStop: time.Duration(spec.TerminationGracePeriodSeconds-main.Lifecycle.PreStop.Sleep.Seconds) * time.Second,
	}
	for _, folder := range folders {
		layer := decode[kustomization](t, read(t, "build/deploy/"+folder+"/kustomization.yaml"))
		require.Len(t, layer.ConfigMapGenerator, 1)
		require.Equal(t, main.EnvFrom[0].ConfigMapRef.Name, layer.ConfigMapGenerator[0].Name)
		for _, literal := range layer.ConfigMapGenerator[0].Literals {
			name, value, _ := strings.Cut(literal, "=")
			c.env[name] = value
		}
		for _, patch := range layer.Patches {
			for _, patched := range decode[statefulSet](t, patch.Patch).Spec.Template.Spec.Containers {
				require.Equal(t, main.Name, patched.Name)
				c.args = patched.Args
			}
		}
	}
	for _, s := range main.Env {
		c.env[s.Name] = s.Value
	}
	for _, port := range main.Ports {
		c.ports = append(c.ports, port.ContainerPort)
	}
	return c
}

func TestThePodFitsItsConfigAndImage(t *testing.T) {
	aksContainer(t, onWorkspace).check(t)
	aksContainer(t, onWorkspace, onZerobus).check(t)
}

func TestARunningClusterKeepsItsRouteAndTables(t *testing.T) {
	c := aksContainer(t, onWorkspace)
	assert.Equal(t, "collector-production-workspace.yaml", c.configFile(t))
	assert.Equal(t, "main.telemetry.app_otel_spans", c.env["DATABRICKS_TRACES_TABLE"])
}

func TestThePodSaysWhereToScrape(t *testing.T) {
	_, set := readAKS(t)
	assert.Subset(t, set.Spec.Template.Metadata.Annotations,
		map[string]string{"prometheus.io/scrape": "true", "prometheus.io/port": aksContainer(t).env["METRICS_PORT"]})
}

func TestThePodsAreSeveralProbedConfinedAndDurable(t *testing.T) {
	_, set := readAKS(t)
	spec := set.Spec.Template.Spec
	main := spec.Containers[0]
	assert.Greater(t, set.Spec.Replicas, 1)

	addresses := map[string]string{}
	for _, port := range main.Ports {
		addresses[port.Name] = fmt.Sprintf("0.0.0.0:%d", port.ContainerPort)
	}
	for _, p := range []probe{main.StartupProbe, main.ReadinessProbe, main.LivenessProbe} {
		assert.Equal(t, aksContainer(t).env["HEALTH_CHECK_ENDPOINT"], addresses[p.HTTPGet.Port])
	}

	assert.True(t, spec.SecurityContext.RunAsNonRoot)
	assert.True(t, main.SecurityContext.ReadOnlyRootFilesystem)
	assert.Equal(t, new(false), main.SecurityContext.AllowPrivilegeEscalation)
	assert.NotEmpty(t, main.Resources.Limits.Memory, "memory_limiter takes a share of the limit")

	require.Len(t, set.Spec.VolumeClaimTemplates, 1)
	assert.Equal(t, set.Spec.VolumeClaimTemplates[0].Metadata.Name, main.VolumeMounts[0].Name)
	assert.Equal(t, spec.SecurityContext.RunAsGroup, spec.SecurityContext.FSGroup, "the user can write to a new disk")
}

func TestThePodHasWorkloadIdentity(t *testing.T) {
	overlay, set := readAKS(t)
	assert.Equal(t, "true", set.Spec.Template.Metadata.Labels["azure.workload.identity/use"])
	assert.Subset(t, overlay.Resources, []string{"serviceaccount.yaml", "statefulset.yaml"})

	require.Len(t, overlay.Patches, 1)
	name := set.Spec.Template.Spec.ServiceAccountName
	patched := decode[struct{ Metadata metadata }](t, overlay.Patches[0].Patch).Metadata
	assert.Equal(t, name, patched.Name)
	assert.Equal(t, name, decode[struct{ Metadata metadata }](t, read(t, "build/deploy/aks/serviceaccount.yaml")).Metadata.Name)
	assert.NotEmpty(t, patched.Annotations["azure.workload.identity/client-id"])
	assert.Contains(t, read(t, "docs/aks.md"), "--subject system:serviceaccount:"+overlay.Namespace+":"+name+" ")
}

func TestTheAKSGuideLandsRows(t *testing.T) {
	t.Parallel()
	c := aksContainer(t, onWorkspace, onZerobus)
	assert.Equal(t, "collector-production-zerobus.yaml", c.configFile(t))
	assert.Contains(t, read(t, "docs/aks.md"), "kubectl apply -k build/deploy/"+onZerobus+"\n")

	identity, err := platform.AKS.Start(platform.Options{Dir: t.TempDir()})
	require.NoError(t, err)
	t.Cleanup(identity.Close)
	const page guide = "docs/aks.md"
	workspace, setup := page.setUpDatabricks(t, c, identity.Issuer,
		fmt.Sprintf("identity() { case $1 in tenantId) echo %s ;; principalId) echo %s ;; esac; }", entra.TenantID, identity.Subject))
	collector := c.runAndReplace(t, workspace, setup,
		rig.CollectorOptions{Env: identity.Env, Config: nest("extensions", nest("databricksauth", identity.Settings))})
	page.sendFirstRow(t, collector, workspace, setup.Tables.Logs)

	config, err := rig.ShippedConfig(c.configFile(t))
	require.NoError(t, err)
	diagnosis := shell(t, `kubectl() { while [ "$1" != -- ]; do shift; done; shift; "${@/#\/etc\/otelcol/$CONFIGS}"; }`+"\n"+page.block(t, "dbxauth doctor"),
		slices.Concat(identity.Env, c.environment(t, workspace, setup), []string{"CONFIGS=" + filepath.Dir(config)})...)
	assert.Contains(t, diagnosis, setup.Tables.Metrics)
	assert.Contains(t, diagnosis, `"subject": "`+identity.Subject+`"`)
}
