package collector

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// maxPEMFile leaves room for a whole system bundle.
const maxPEMFile = 4 << 20

// transport connects as the exporter will.
func (e *exporter) transport() (http.RoundTripper, *Finding) {
	proxy, err := securehttp.ParseProxy(e.Get("proxy_url").Text())
	if err != nil {
		return nil, finding("its "+err.Error(), "")
	}
	settings, err := tlsConfig(e.Get("tls"))
	if err != nil {
		return nil, finding(fmt.Sprintf("its tls block is not usable: %v", err), "name PEM files that the collector can read")
	}
	if settings.InsecureSkipVerify {
		e.warn("tls.insecure_skip_verify hands its token to any server that answers", "remove it, and set tls.ca_file if the certificate is private")
	}
	return securehttp.NewTransport(settings, proxy), nil
}

func tlsConfig(block *config.Node) (*tls.Config, error) {
	settings := &tls.Config{
		MinVersion: tls.VersionTLS12, ServerName: block.Get("server_name_override").Word(),
		InsecureSkipVerify: block.Get("insecure_skip_verify").Is(true), //nolint:gosec // The exporter's own setting, which gets a warning.
	}
	ca, caErr := readPEM(block, "ca")
	cert, certErr := readPEM(block, "cert")
	key, keyErr := readPEM(block, "key")
	if err := cmp.Or(caErr, certErr, keyErr); err != nil {
		return nil, err
	}
	if len(cert)+len(key) > 0 {
		pair, err := tls.X509KeyPair(cert, key)
		if err != nil {
			return nil, err
		}
		settings.Certificates = []tls.Certificate{pair}
	}
	if len(ca) == 0 {
		return settings, nil
	}
	// Unlike the CLI's tls.ca_file, an exporter's replaces the system's authorities.
	settings.RootCAs = x509.NewCertPool()
	if block.Get("include_system_ca_certs_pool").Is(true) {
		if system, err := x509.SystemCertPool(); err == nil {
			settings.RootCAs = system
		}
	}
	if !settings.RootCAs.AppendCertsFromPEM(ca) {
		return nil, errors.New("its CA holds no certificate")
	}
	return settings, nil
}

// readPEM reads a setting that has the two forms NAME_file and NAME_pem.
func readPEM(block *config.Node, name string) ([]byte, error) {
	path := block.Get(name + "_file").Text()
	if path == "" {
		return []byte(block.Get(name + "_pem").Text()), nil
	}
	text, err := textfile.ReadLenient(path, maxPEMFile)
	return []byte(text), err
}
