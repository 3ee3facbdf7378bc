package databricks

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// modelRequest has the fields that are checked, of every dialect.
type modelRequest struct {
	Model     string            `json:"model"`
	Stream    bool              `json:"stream"`
	MaxTokens int               `json:"max_tokens"`
	Messages  []json.RawMessage `json:"messages"`
	Input     json.RawMessage   `json:"input"`
	Tools     []struct {
		Type string `json:"type"`
	} `json:"tools"`
}

// readRequest admits a call to the model that its body names.
func (g *Gateway) readRequest(call *GatewayMessage) (modelRequest, *apiError) {
	var request modelRequest
	if err := json.Unmarshal(call.Body, &request); err != nil {
		return request, badRequest("The body must be JSON that names a model.")
	}
	return request, g.admit(call, request.Model)
}

func (g *Gateway) routeAnthropic() {
	for _, base := range []string{AIGatewayPath, ServingEndpointsPath} {
		g.route("GET", base, "/v1/models", g.listModels)
		g.route("POST", base, "/v1/messages", g.createMessage)
		g.route("POST", base, "/v1/messages/count_tokens", g.countTokens)
	}
}

func (g *Gateway) listModels(_ *http.Request, call *GatewayMessage) (http.HandlerFunc, *apiError) {
	var models []string
	for _, name := range g.usableModels(*call) {
		models = append(models, fmt.Sprintf(`{"type":"model","id":%s,"display_name":%[1]s}`, quote(name)))
	}
	return answerText(`{"data":[` + strings.Join(models, ",") + `],"has_more":false}`), nil
}

func (g *Gateway) countTokens(_ *http.Request, call *GatewayMessage) (http.HandlerFunc, *apiError) {
	_, refusal := g.readRequest(call)
	return answerText(fmt.Sprintf(`{"input_tokens":%d}`, len(call.Body)/4)), refusal
}

func (g *Gateway) createMessage(r *http.Request, call *GatewayMessage) (http.HandlerFunc, *apiError) {
	request, refusal := g.readRequest(call)
	if refusal != nil {
		return nil, refusal
	}
	if r.Header.Get("Anthropic-Version") == "" || request.MaxTokens < 1 || len(request.Messages) == 0 {
		return nil, badRequest("The header anthropic-version and the fields max_tokens and messages are required.")
	}
	for _, tool := range request.Tools {
		if strings.HasPrefix(tool.Type, "web_search") {
			return nil, badRequest("The tool " + tool.Type + " is not supported.")
		}
	}
	call.generates = true

	message := func(content, stopReason string) string {
		return fmt.Sprintf(`{"id":"msg_%s","type":"message","role":"assistant","model":%s,"content":[%s],`+
			`"stop_reason":%s,"stop_sequence":null,"usage":{"input_tokens":10,"output_tokens":2}}`,
			kit.UUID(), quote(call.Model), content, stopReason)
	}
	if !request.Stream {
		return answerText(message(`{"type":"text","text":`+quote(strings.Join(call.greeting(), ""))+`}`, `"end_turn"`)), nil
	}
	events := []event{
		typedEvent("message_start", `"message":`+message("", "null")),
		typedEvent("content_block_start", `"index":0,"content_block":{"type":"text","text":""}`),
	}
	for _, piece := range call.greeting() {
		events = append(events, typedEvent("content_block_delta", `"index":0,"delta":{"type":"text_delta","text":`+quote(piece)+`}`))
	}
	return g.answerStream(append(events,
		typedEvent("content_block_stop", `"index":0`),
		typedEvent("message_delta", `"delta":{"stop_reason":"end_turn","stop_sequence":null},"usage":{"output_tokens":2}`),
		typedEvent("message_stop", ""),
	)...), nil
}
