package fault

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAnIntermittentFaultIsReportedAgainOnlyWhenSteady(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var events []string
		tracker := Tracker[string, error]{
			Started: func(error) { events = append(events, "start") },
			Ended:   func(error, time.Duration) { events = append(events, "end") },
		}
		fail := func() {
			tracker.Fail("table", Cause{Kind: "500", Intermittent: true}, errors.ErrUnsupported)
			time.Sleep(time.Second)
		}
		for range 600 {
			fail()
			tracker.Clear("table")
		}
		assert.Equal(t, []string{"start", "end"}, events)

		for range 30 {
			fail()
		}
		tracker.Clear("table")
		assert.Len(t, events, 4)

		time.Sleep(quietFor)
		fail()
		assert.Len(t, events, 5)
		assert.False(t, tracker.Healthy())
	})
}
