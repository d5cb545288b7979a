package follower

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

func TestALongPolicyFitsAStrictServer(t *testing.T) {
	t.Parallel()
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ingesttest.SmallPayload+ingesttest.SizeRequired))
	policy := bytes.Repeat([]byte("#"), 64<<10)
	f := startFollower(t, bus, policy, ingest.Retention{MaxAge: time.Hour})
	ingesttest.Until(t, f.Problem)
	if !bytes.Equal(*f.inForce.Load(), policy) {
		t.Error("the policy is not in force")
	}

}

func TestAPolicyThatCannotFitNamesTheServersLimit(t *testing.T) {
	t.Parallel()
	f := startFollower(t, ingesttest.Connect(t, ingesttest.StartServer(t, ingesttest.SmallPayload)), ingesttest.Noise(100<<10), ingest.Retention{MaxAge: time.Hour})
	ingesttest.Until(t, func() error {
		if err := f.Problem(); err == nil || !strings.Contains(err.Error(), "max_payload") {
			return errors.Join(errors.New("the limit is not named"), err)
		}
		return nil
	})
}
