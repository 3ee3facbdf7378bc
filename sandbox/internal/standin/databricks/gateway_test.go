package databricks_test

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

const sonnet = "system.ai.claude-sonnet-4-5"

// gatewayUser is a person with a token, in a workspace that has one model.
type gatewayUser struct {
	workspace
	token string
}

func startGateway(t *testing.T) gatewayUser {
	t.Helper()
	w := start(t)
	w.Gateway().AddService(databricks.ModelService{Name: sonnet})
	return gatewayUser{w, w.AddPersonalToken(w.AddUser("ada"))}
}

func (u gatewayUser) request(method, path, body string) *http.Request {
	request, err := http.NewRequestWithContext(u.t.Context(), method, u.URL+path, strings.NewReader(body))
	require.NoError(u.t, err)
	request.Header = http.Header{
		"Authorization": {"Bearer " + u.token}, "Anthropic-Version": {"2023-06-01"}, "Accept": {"application/json, text/event-stream"},
	}
	return request
}

func (u gatewayUser) message(base, model string) *http.Request {
	return u.request("POST", base+"/v1/messages", `{"model":"`+model+`","max_tokens":1,"messages":[{}],"stream":true}`)
}

func TestTheGatewayJudgesEachKindOfModel(t *testing.T) {
	u := startGateway(t)
	g := u.Gateway()
	g.AddEndpoint(databricks.GatewayEndpoint{Name: "databricks-claude"})
	g.AddService(databricks.ModelService{Name: "main.ai.private", Execute: []string{"someone-else"}})
	g.AddService(databricks.ModelService{Name: "main.ai.busy", RateLimited: true})
	g.AddProviderService(databricks.ProviderService{Name: "main.ai.key"})

	for _, c := range []struct {
		rules                 databricks.GatewayRules
		base, model, provider string
		want                  int
	}{
		{model: sonnet, want: 200},
		{model: "databricks-claude", want: 501},
		{model: "databricks-claude", base: databricks.ServingEndpointsPath, want: 403},
		{model: "databricks-claude", rules: databricks.GatewayRules{Mode: databricks.GatewayUnenforced}, want: 200},
		{model: sonnet, rules: databricks.GatewayRules{Mode: databricks.GatewayLegacy}, want: 404},
		{model: "main.ai.private", want: 403},
		{model: "main.ai.private", rules: databricks.GatewayRules{DenyAs404: true}, want: 404},
		{model: "main.ai.busy", want: 429},
		{model: "claude-opus-4-8", want: 404},
		{model: "claude-opus-4-8", provider: "main.ai.key", want: 200},
	} {
		g.SetRules(c.rules)
		if c.base == "" {
			c.base = databricks.AIGatewayPath
		}
		request := u.message(c.base, c.model)
		request.Header.Set(databricks.ProviderServiceHeader, c.provider)
		status, body := u.do(request)
		assert.Equal(t, c.want, status, "%+v: %s", c, body)
	}
	assert.Len(t, g.Messages(), 3)

	u.token = "dead"
	status, body := u.do(u.message(databricks.AIGatewayPath, sonnet))
	assert.Equal(t, http.StatusBadRequest, status)
	assert.Equal(t, "Invalid Token", body)
}

func TestEveryDialectAnswersInJSON(t *testing.T) {
	u := startGateway(t)
	for _, path := range []string{
		databricks.AIGatewayPath + "/v1/messages", databricks.ChatPath + "/chat/completions", databricks.CodexPath + "/responses",
		databricks.GeminiPath + "/v1beta/models/" + sonnet + ":streamGenerateContent",
	} {
		for _, stream := range []string{"true", "false"} {
			status, body := u.do(u.request("POST", path,
				`{"model":"`+sonnet+`","max_tokens":1,"messages":[{}],"input":"hi","contents":[{}],"stream":`+stream+`}`))
			require.Equal(t, http.StatusOK, status, body)
			assert.Contains(t, body, "ada.")
			for line := range strings.Lines(body) {
				if data := strings.TrimSpace(strings.TrimPrefix(line, "data:")); data != "" && data != "[DONE]" && !strings.HasPrefix(data, "event:") {
					assert.True(t, json.Valid([]byte(data)), data)
				}
			}
		}
	}
}

func TestAHeldStreamGoesOneEventAtATime(t *testing.T) {
	u := startGateway(t)
	hold := u.Gateway().HoldStreams()
	response, err := u.Client().Do(u.message(databricks.AIGatewayPath, sonnet))
	require.NoError(t, err)
	defer response.Body.Close()
	stream := bufio.NewReader(response.Body)
	first, err := stream.ReadString('\n')
	require.NoError(t, err)
	assert.Equal(t, "event: message_start\n", first)

	require.NoError(t, hold.Step(t.Context()))
	assert.Equal(t, 1, hold.Open())
	hold.Release()
	rest, err := io.ReadAll(stream)
	require.NoError(t, err)
	assert.Contains(t, string(rest), "message_stop")
}

func TestAnyUserListsTheSystemModelsInPages(t *testing.T) {
	u := startGateway(t)
	u.Gateway().AddSystemModels("claude-opus-4-8", "claude-opus-4-10")
	var page struct {
		Services []struct{ Name string } `json:"model_services"`
		Next     string                  `json:"next_page_token"`
	}
	for _, want := range []int{2, 1} {
		_, body := u.do(u.request("GET", "/api/2.1/unity-catalog/model-services?parent=schemas/system.ai&page_token="+url.QueryEscape(page.Next), ""))
		page.Next = ""
		require.NoError(t, json.Unmarshal([]byte(body), &page))
		require.Len(t, page.Services, want)
	}
	assert.Equal(t, "model-services/"+sonnet, page.Services[0].Name)
	assert.Empty(t, page.Next)
}

func TestAnMCPToolNeedsASession(t *testing.T) {
	u := startGateway(t)
	for _, path := range []string{databricks.ManagedMCPPath + "/functions/main/default", databricks.MCPServicePath + "/main.ai.tools"} {
		const call = `{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"greet"}}`
		status, _ := u.do(u.request("POST", path, call))
		assert.Equal(t, http.StatusBadRequest, status)

		response, err := u.Client().Do(u.request("POST", path, `{"jsonrpc":"2.0","id":1,"method":"initialize"}`))
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		request := u.request("POST", path, call)
		request.Header.Set("Mcp-Session-Id", response.Header.Get("Mcp-Session-Id"))
		_, body := u.do(request)
		assert.Contains(t, body, "Hello, ada.")
	}
}
