package interop_test

import (
	"crypto/rand"
	"net/http"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	example "github.com/zitadel/oidc/v3/example/server/storage"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/dbxauth/dbxauth/sandbox/internal/script"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func TestThePersonsSignIn(t *testing.T) {
	script.Run(t, script.Options{Setup: startSignInPeer})
}

// startSignInPeer serves zitadel's own example storage, which checks PKCE and
// takes each refresh token once, at Databricks' paths. It sets ZITADEL.
func startSignInPeer(env *testscript.Env, _ *script.Sandbox) error {
	const application = "databricks-cli"
	users := example.NewUserStore("http://localhost")
	store := example.NewStorageWithClients(users, map[string]*example.Client{application: example.NativeClient(application, "http://localhost")})
	config := &op.Config{CodeMethodS256: true, GrantTypeRefreshToken: true}
	rand.Read(config.CryptoKey[:])
	provider, err := op.NewProvider(config, store, op.IssuerFromHost(""), op.WithAllowInsecure())
	if err != nil {
		return err
	}
	endpoints := op.Endpoints{Token: op.NewEndpoint("oidc/v1/token"), Authorization: op.NewEndpoint("oidc/v1/authorize")}

	mux := http.NewServeMux()
	mux.Handle("/", op.RegisterLegacyServer(op.NewLegacyServer(provider, endpoints), op.AuthorizeCallbackHandler(provider)))
	mux.HandleFunc("/login/username", func(w http.ResponseWriter, r *http.Request) {
		id, person := r.FormValue("authRequestID"), users.GetUserByID("id1")
		if err := store.CheckUsernamePassword(person.Username, person.Password, id); err != nil {
			http.Error(w, err.Error(), http.StatusForbidden)
			return
		}
		http.Redirect(w, r, "/oidc/v1/authorize/callback?id="+id, http.StatusFound)
	})
	server := kit.Serve(nil, mux)
	env.Defer(server.Close)
	env.Setenv("ZITADEL", server.URL)
	return nil
}
