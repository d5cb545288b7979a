package web

import (
	"errors"
	"net/http"

	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
)

// An ErrorBody is the body of any answer of the API that is not a success.
type ErrorBody struct {
	Error string `json:"error"`
}

// A badRequest is the client's fault. An error of no special type says that the daemon cannot answer now.
type badRequest struct{ error }

// A notFound says that the connection or the path that a request names does not exist.
type notFound struct{ error }

// A forbidden says that the request may not write to the journal.
type forbidden struct{ error }

// statusOf returns the HTTP status that answers an error.
func statusOf(err error) int {
	switch {
	case errors.As(err, new(badRequest)), errors.As(err, new(report.QueryError)), errors.As(err, new(journal.InvalidError)):
		return http.StatusBadRequest
	case errors.As(err, new(forbidden)):
		return http.StatusForbidden
	case errors.As(err, new(notFound)):
		return http.StatusNotFound
	}
	return http.StatusServiceUnavailable
}
