package databricks

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// MCPTool is the one tool of every MCP server. It takes no argument, and greets its caller.
const MCPTool = "greet"

const mcpSessionHeader = "Mcp-Session-Id"

// routeMCP serves streamable HTTP with sessions. With no stream of its own to
// offer, the server answers GET with 405, as the protocol asks.
func (g *Gateway) routeMCP() {
	for base, path := range map[string]string{ManagedMCPPath: "/{server...}", MCPServicePath: "/{server}"} {
		g.route("POST", base, path, g.answerMCP)
		g.route("DELETE", base, path, g.endMCPSession)
		g.route("GET", base, path, func(*http.Request, *GatewayMessage) (http.HandlerFunc, *apiError) {
			return answerStatus(http.StatusMethodNotAllowed), nil
		})
	}
}

func answerStatus(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }
}

func (g *Gateway) checkMCPSession(r *http.Request) *apiError {
	switch session := r.Header.Get(mcpSessionHeader); {
	case session == "":
		return badRequest("The header " + mcpSessionHeader + " is required.")
	case !g.sessions[session]:
		return doesNotExist("The session has ended.")
	}
	return nil
}

func (g *Gateway) endMCPSession(r *http.Request, _ *GatewayMessage) (http.HandlerFunc, *apiError) {
	refusal := g.checkMCPSession(r)
	delete(g.sessions, r.Header.Get(mcpSessionHeader))
	return answerStatus(http.StatusOK), refusal
}

func (g *Gateway) answerMCP(r *http.Request, call *GatewayMessage) (http.HandlerFunc, *apiError) {
	var request struct {
		ID     json.RawMessage `json:"id"`
		Method string          `json:"method"`
		Params struct {
			Version string `json:"protocolVersion"`
			Tool    string `json:"name"`
		} `json:"params"`
	}
	if json.Unmarshal(call.Body, &request) != nil || !strings.Contains(r.Header.Get("Accept"), "text/event-stream") {
		return nil, badRequest("The body must be one JSON-RPC message, and Accept must list text/event-stream.")
	}
	reply := func(outcome string) string { return fmt.Sprintf(`{"jsonrpc":"2.0","id":%s,%s}`, request.ID, outcome) }

	if request.Method == "initialize" && request.ID != nil {
		session := kit.UUID()
		g.sessions[session] = true
		return func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set(mcpSessionHeader, session)
			answerText(reply(`"result":{"protocolVersion":`+quote(request.Params.Version)+
				`,"capabilities":{"tools":{}},"serverInfo":{"name":"sandbox","version":"1"}}`))(w, r)
		}, nil
	}
	switch refusal := g.checkMCPSession(r); {
	case refusal != nil:
		return nil, refusal
	case request.ID == nil:
		return answerStatus(http.StatusAccepted), nil
	case request.Method == "ping":
		return answerText(reply(`"result":{}`)), nil
	case request.Method == "tools/list":
		return answerText(reply(`"result":{"tools":[{"name":"` + MCPTool + `","description":"Greets the caller.","inputSchema":{"type":"object"}}]}`)), nil
	case request.Method == "tools/call" && request.Params.Tool == MCPTool:
		return g.answerStream(
			event{"message", `{"jsonrpc":"2.0","method":"notifications/message","params":{"level":"info","data":"working"}}`},
			event{"message", reply(`"result":{"content":[{"type":"text","text":` + quote(strings.Join(call.greeting(), "")) + `}]}`)},
		), nil
	}
	return answerText(reply(`"error":{"code":-32601,"message":"Method not found"}`)), nil
}
