package credential

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/textfile"
	"github.com/dbxauth/dbxauth/providers"
)

// maxCAFile leaves room for a whole system bundle saved as UTF-16.
const maxCAFile = 4 << 20

// network is how both Databricks and the identity source are reached.
type network struct {
	settings  providers.Settings
	transport http.RoundTripper
}

func newNetwork(cfg *config.Config) (*network, error) {
	proxy, err := securehttp.ParseProxy(cfg.ProxyURL)
	if err != nil {
		return nil, exit.With(exit.Usage, err)
	}
	settings := providers.Settings{Proxy: proxy}
	if cfg.TLS.CAFile != "" {
		if settings.TLS, err = trusting(cfg.TLS.CAFile); err != nil {
			return nil, exit.Errorf(exit.Usage, "%s: tls.ca_file: %w", cfg.Origin("tls.ca_file"), err)
		}
	}
	return &network{settings, securehttp.NewTransport(settings.TLS, proxy)}, nil
}

// trusting adds the certificates of a file to the system's, since a company's
// proxy seldom stands in front of every host.
func trusting(path string) (*tls.Config, error) {
	text, err := textfile.ReadLenient(path, maxCAFile)
	if err != nil {
		return nil, fmt.Errorf("%w: name a PEM file of certificate authorities", err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM([]byte(text)) {
		return nil, fmt.Errorf("%s holds no certificate: export it as PEM, which starts with -----BEGIN CERTIFICATE-----", path)
	}
	return &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}, nil
}
