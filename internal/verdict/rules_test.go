package verdict

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dbxauth/dbxauth/internal/otlpwire"
)

func TestWhoseFaultAnAnswerIs(t *testing.T) {
	zerobus := func(status int, code string) Answer {
		return Answer{Status: status, Body: []byte(`{"error_code":"` + code + `","message":"too large, suspended or invalid"}`)}
	}
	grpc := func(code Code, message string) Answer { return Answer{Code: code, Body: []byte(message)} }
	protobuf := http.Header{"Content-Type": {otlpwire.ContentType}}
	tests := map[string]struct {
		answer            Answer
		databricks, other Blame
	}{
		"redirect":             {Answer{Status: 303}, Path, Path},
		"not modified":         {Answer{Status: 304}, Path, Path},
		"page":                 {Answer{Status: 200, Header: http.Header{"Content-Type": {"Text/HTML; charset=utf-8"}}}, Path, Path},
		"page with no type":    {Answer{Status: 200, Body: []byte("\n<!DOCTYPE html>")}, Path, Path},
		"proxy":                {Answer{Status: 407}, Path, Path},
		"captive portal":       {Answer{Status: 511}, Path, Path},
		"401":                  {Answer{Status: 401}, Credential, Credential},
		"400 for a dead token": {Answer{Status: 400, Body: []byte("Invalid Token")}, Credential, Batch},
		"403":                  {Answer{Status: 403}, Access, Access},
		"408":                  {Answer{Status: 408}, Service, Service},
		"429 that says large":  {zerobus(429, "RESOURCE_EXHAUSTED"), Service, Service},
		"gRPC throttling":      {grpc(ResourceExhausted, "rate too large"), Service, Service},
		"507":                  {Answer{Status: 507}, Service, Service},
		"Unavailable":          {grpc(Unavailable, ""), Service, Service},
		"500":                  {Answer{Status: 500}, ServiceOrBatch, ServiceOrBatch},
		"Unknown":              {grpc(Unknown, ""), ServiceOrBatch, ServiceOrBatch},
		"413":                  {Answer{Status: 413}, Batch, Batch},
		"too large in JSON":    {zerobus(400, "OUT_OF_RANGE"), Batch, Batch},
		"too large in Status":  {Answer{Status: 400, Header: protobuf, Body: otlpwire.AppendStatus([]byte{8, 11}, "no")}, Batch, Batch},
		"OutOfRange":           {grpc(OutOfRange, ""), Batch, Batch},
		"grpc-go's limit":      {grpc(ResourceExhausted, "grpc: received message after decompression larger than max 4194304"), Batch, Batch},
		"suspended":            {zerobus(400, "BAD_REQUEST"), Setup, Batch},
		"FailedPrecondition":   {grpc(FailedPrecondition, ""), Setup, Batch},
		"no table":             {zerobus(404, "NOT_FOUND"), Setup, Batch},
		"unsupported":          {zerobus(501, "NOT_IMPLEMENTED"), Setup, Batch},
		"default storage":      {grpc(InvalidArgument, "Unsupported table kind. Error Code: 4024"), Setup, Batch},
		"invalid":              {zerobus(400, "INVALID_PARAMETER_VALUE"), SetupOrBatch, Batch},
		"content type":         {zerobus(415, "INVALID_PARAMETER_VALUE"), SetupOrBatch, Batch},
		"undocumented":         {Answer{Status: 409}, SetupOrBatch, Batch},
	}
	for name, tt := range tests {
		assert.False(t, tt.answer.Delivered(), name)
		assert.Equal(t, tt.databricks, (&Judge{Databricks: true}).Find(tt.answer).Blame, "Databricks: %s", name)
		assert.Equal(t, tt.other, new(Judge).Find(tt.answer).Blame, "another service: %s", name)
	}
}

func TestDropRejectedEndsOnlyTheHoldsThatNeedAPerson(t *testing.T) {
	for blame, drop := range map[Blame]bool{
		Path: false, Service: false, ServiceOrBatch: false,
		Credential: true, Access: true, Setup: true, Setting: true, SetupOrBatch: true, Batch: true,
	} {
		finding := Finding{Rule: Rule{Blame: blame}}
		assert.Equal(t, drop, (&Judge{DropRejected: true}).Decide(Export{}, finding).Drop, blame)
		assert.Equal(t, blame == Batch, new(Judge).Decide(Export{}, finding).Drop, blame)
	}
}
