// Package gateway creates and configures what serves Claude in a workspace: Unity
// Gateway's model services, and the legacy serving endpoints that came before them.
package gateway
