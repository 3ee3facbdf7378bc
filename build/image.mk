# The container image. The Makefile includes this file.

IMAGE ?= otelcol-databricks
ARCH ?= $(shell go env GOHOSTARCH)
# These options let podman run inside another container, as in CI. crun rejects hybrid cgroups.
PODMAN ?= podman --storage-driver vfs --cgroup-manager cgroupfs $(if $(shell command -v runc),--runtime runc)
ENGINE ?= $(if $(shell command -v podman),$(PODMAN),docker)

# The built collector serves where it is the image's platform.
IMAGE_COLLECTOR := $(if $(filter linux/$(ARCH),$(shell go env GOOS)/$(shell go env GOARCH)),$(COLLECTOR))

.PHONY: image image/files test/image
image: image/files ## Build the container image; IMAGE=name:tag, ARCH=amd64|arm64, ENGINE=docker
	$(ENGINE) build --pull=false --platform linux/$(ARCH) --build-arg FILES=prebuilt -f build/Dockerfile -t '$(IMAGE)' .

image/files: $(or $(IMAGE_COLLECTOR),dist/otelcol-databricks.src/go.mod)
	@$(STATIC) build/scripts/image-files.sh $(ARCH) $(IMAGE_COLLECTOR)

test/image: ENGINE = $(PODMAN)
test/image: image ## Run the main job in the image, with podman
	DBXAUTH_TEST_PODMAN='$(ENGINE)' DBXAUTH_TEST_IMAGE='$(IMAGE)' go test $(RACE) -count=1 ./sandbox/test/image
