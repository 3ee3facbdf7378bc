package databricks

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func (g *Gateway) routeOpenAI() {
	g.route("POST", ChatPath, "/chat/completions", g.completeChat)
	g.route("POST", CodexPath, "/responses", g.createResponse)
}

func (g *Gateway) routeGemini() {
	g.route("POST", GeminiPath, "/v1beta/models/{call}", g.generateContent)
}

func (g *Gateway) completeChat(_ *http.Request, call *GatewayMessage) (http.HandlerFunc, *apiError) {
	request, refusal := g.readRequest(call)
	if refusal != nil {
		return nil, refusal
	}
	if len(request.Messages) == 0 {
		return nil, badRequest("The field messages is required.")
	}
	call.generates = true

	head := fmt.Sprintf(`"id":"chatcmpl-%s","created":%d,"model":%s`, kit.UUID(), g.server.options.Clock.Now().Unix(), quote(call.Model))
	if !request.Stream {
		return answerText(fmt.Sprintf(`{%s,"object":"chat.completion",`+
			`"choices":[{"index":0,"message":{"role":"assistant","content":%s},"finish_reason":"stop"}],`+
			`"usage":{"prompt_tokens":10,"completion_tokens":2,"total_tokens":12}}`, head, quote(strings.Join(call.greeting(), "")))), nil
	}
	chunk := func(delta, finishReason string) event {
		return event{data: fmt.Sprintf(`{%s,"object":"chat.completion.chunk","choices":[{"index":0,"delta":{%s},"finish_reason":%s}]}`,
			head, delta, finishReason)}
	}
	var events []event
	for _, piece := range call.greeting() {
		events = append(events, chunk(`"role":"assistant","content":`+quote(piece), "null"))
	}
	return g.answerStream(append(events, chunk("", `"stop"`), event{data: "[DONE]"})...), nil
}

func (g *Gateway) createResponse(_ *http.Request, call *GatewayMessage) (http.HandlerFunc, *apiError) {
	request, refusal := g.readRequest(call)
	if refusal != nil {
		return nil, refusal
	}
	if len(request.Input) == 0 {
		return nil, badRequest("The field input is required.")
	}
	call.generates = true

	id := kit.UUID()
	item := func(status, content string) string {
		return fmt.Sprintf(`{"id":"msg_%s","type":"message","role":"assistant","status":%q,"content":[%s]}`, id, status, content)
	}
	response := func(status, output string) string {
		return fmt.Sprintf(`{"id":"resp_%s","object":"response","model":%s,"status":%q,"output":[%s],`+
			`"usage":{"input_tokens":10,"output_tokens":2,"total_tokens":12}}`, id, quote(call.Model), status, output)
	}
	part := func(text string) string { return `{"type":"output_text","annotations":[],"text":` + quote(text) + `}` }
	done := item("completed", part(strings.Join(call.greeting(), "")))
	if !request.Stream {
		return answerText(response("completed", done)), nil
	}
	place := `"item_id":"msg_` + id + `","output_index":0,"content_index":0`
	events := []event{
		typedEvent("response.created", `"response":`+response("in_progress", "")),
		typedEvent("response.output_item.added", `"output_index":0,"item":`+item("in_progress", "")),
		typedEvent("response.content_part.added", place+`,"part":`+part("")),
	}
	for _, piece := range call.greeting() {
		events = append(events, typedEvent("response.output_text.delta", place+`,"delta":`+quote(piece)))
	}
	return g.answerStream(append(events,
		typedEvent("response.output_item.done", `"output_index":0,"item":`+done),
		typedEvent("response.completed", `"response":`+response("completed", done)),
	)...), nil
}

func (g *Gateway) generateContent(r *http.Request, call *GatewayMessage) (http.HandlerFunc, *apiError) {
	model, method, _ := strings.Cut(r.PathValue("call"), ":")
	if refusal := g.admit(call, model); refusal != nil {
		return nil, refusal
	}
	var request struct {
		Contents []json.RawMessage `json:"contents"`
	}
	if json.Unmarshal(call.Body, &request) != nil || len(request.Contents) == 0 {
		return nil, badRequest("The field contents is required.")
	}
	call.generates = true

	candidate := func(text, more string) string {
		return `{"candidates":[{"index":0,"content":{"role":"model","parts":[{"text":` + quote(text) + `}]}` + more + `}]}`
	}
	const stop = `,"finishReason":"STOP"`
	switch pieces := call.greeting(); method {
	case "generateContent":
		return answerText(candidate(strings.Join(pieces, ""), stop)), nil
	case "streamGenerateContent":
		return g.answerStream(event{data: candidate(pieces[0], "")}, event{data: candidate(pieces[1], stop)}), nil
	}
	return nil, doesNotExist("There is no method '%s'.", method)
}
