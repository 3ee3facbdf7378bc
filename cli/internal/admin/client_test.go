package admin_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

const bearer = "an-opaque-bearer"

// server answers the nth request, counting from 1. A status of 0 drops the connection.
type server struct {
	answer     func(n int) (status int, body string)
	retryAfter string
	requests   []*http.Request
	notes      []string
}

func always(status int, body string) *server {
	return &server{answer: func(int) (int, string) { return status, body }}
}

func (s *server) RoundTrip(r *http.Request) (*http.Response, error) {
	s.requests = append(s.requests, r)
	status, body := s.answer(len(s.requests))
	if status == 0 {
		return nil, io.EOF
	}
	return &http.Response{StatusCode: status, Header: http.Header{"Retry-After": {s.retryAfter}}, Body: io.NopCloser(strings.NewReader(body)), Request: r}, nil
}

func (s *server) client() *admin.Client {
	return admin.New(admin.Options{
		Host: databricks.Host{URL: "https://dbc.example.com", AccountID: "account"}, Transport: s,
		Token: func(context.Context) (admin.Token, error) { return admin.Token{Secret: bearer, Origin: "a test"}, nil },
		Notef: func(format string, args ...any) { s.notes = append(s.notes, fmt.Sprintf(format, args...)) },
	})
}

func TestRetriesAreBoundedAndHonourRetryAfter(t *testing.T) {
	for _, c := range []struct {
		status      int
		retryAfter  string
		requests    int
		least, most time.Duration
	}{
		{http.StatusTooManyRequests, "7", 6, 35 * time.Second, 35 * time.Second},
		{http.StatusTooManyRequests, "3600", 1, 0, 0},
		{http.StatusServiceUnavailable, "", 6, 15 * time.Second, 31 * time.Second},
		{0, "", 6, 15 * time.Second, 31 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			s, start := always(c.status, ""), time.Now()
			s.retryAfter = c.retryAfter
			_, err := s.client().Endpoint(t.Context(), "e")
			assert.Equal(t, exit.Unreachable, exit.CodeOf(err))
			assert.Len(t, s.requests, c.requests)
			assert.WithinRange(t, time.Now(), start.Add(c.least), start.Add(c.most))
		})
	}
}

func TestRefusalsAreToldApartAndNotRetried(t *testing.T) {
	for _, c := range []struct {
		status int
		body   string
		want   admin.Kind
	}{
		{403, "Invalid Token", admin.Unauthenticated},
		{403, `{"error_code": 403, "message": "Invalid access token."}`, admin.Unauthenticated},
		{403, `{"error_code": "PERMISSION_DENIED"}`, admin.Forbidden},
		{400, `{"error_code": "RESOURCE_DOES_NOT_EXIST"}`, admin.NotFound},
		{400, `{"error_code": "RESOURCE_ALREADY_EXISTS"}`, admin.AlreadyExists},
		{400, `{"error_code": "RESOURCE_EXHAUSTED"}`, admin.LimitReached},
		{429, `{"error_code": "RESOURCE_EXHAUSTED", "message": "Reached the limit of 20 federation policies"}`, admin.LimitReached},
		{400, `{"error_code": "BAD_REQUEST"}`, admin.Invalid},
	} {
		s := always(c.status, c.body)
		_, err := s.client().Endpoint(t.Context(), "e")
		assert.True(t, admin.Is(err, c.want), c.body)
		assert.Equal(t, exit.Refused, exit.CodeOf(err))
		assert.Len(t, s.requests, 1)
	}
}

func TestAnEchoedSecretIsHidden(t *testing.T) {
	err := always(400, "cannot store the-api-key for "+bearer).client().PutSecret(t.Context(), "s", "k", "the-api-key")
	require.ErrorContains(t, err, "cannot store [redacted] for [redacted]")
}

func TestANameStaysOnePathSegment(t *testing.T) {
	s := always(200, "{}")
	_, err := s.client().Endpoint(t.Context(), "../a?b#c")
	require.NoError(t, err)
	assert.Equal(t, "/api/2.0/serving-endpoints/..%2Fa%3Fb%23c", s.requests[0].URL.RequestURI())
}

func TestPagingEndsEvenIfEveryTokenIsNew(t *testing.T) {
	s := &server{answer: func(n int) (int, string) { return 200, `{"next_page_token": "` + strconv.Itoa(n) + `"}` }}
	policies, err := s.client().Policies(t.Context(), "")
	require.NoError(t, err)
	_, err = policies.List(t.Context())
	require.ErrorContains(t, err, "pages never end")
}

func TestAPrincipalIsFoundOnALaterPageOfAnUnfilteredList(t *testing.T) {
	const id = "0d26daa6-5e44-4c97-a497-ef015f91254a"
	s := &server{answer: func(n int) (int, string) {
		return 200, []string{
			`{"totalResults": 2, "Resources": [{"id": "1", "applicationId": "other"}]}`,
			`{"totalResults": 2, "Resources": [{"id": 7000000000000001, "applicationId": "` + id + `"}]}`,
			`{}`,
		}[n-1]
	}}
	policies, err := s.client().Policies(t.Context(), id)
	require.NoError(t, err)
	_, err = policies.List(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "2", s.requests[1].URL.Query().Get("startIndex"))
	assert.Contains(t, s.requests[2].URL.Path, "/servicePrincipals/7000000000000001/")
}

func TestASlowWarehouseIsReportedAgainAndAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		s := &server{answer: func(int) (int, string) {
			if time.Since(start) < time.Minute {
				return 200, `{"statement_id": "s", "status": {"state": "PENDING"}}`
			}
			return 200, `{"statement_id": "s", "status": {"state": "CANCELED"}}`
		}}
		_, err := s.client().Execute(t.Context(), "w", "SELECT 1")
		require.EqualError(t, err, "its state is canceled")
		assert.Len(t, s.notes, 4)
		assert.Contains(t, s.notes[3], "Waiting for the warehouse to start (46s)")
	})
}
