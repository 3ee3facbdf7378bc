package collector

import (
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestACABundleMayHaveCommentsInALegacyCodePage(t *testing.T) {
	donor := httptest.NewTLSServer(nil)
	defer donor.Close()
	path := filepath.Join(t.TempDir(), "ca.pem")
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})
	require.NoError(t, os.WriteFile(path, append([]byte("# Autorit\xe9\n"), certificate...), 0o600))
	assert.Nil(t, examine(t, edit{retry, retry + also + "tls: {ca_file: '" + path + "'}"}).Failure)
}
