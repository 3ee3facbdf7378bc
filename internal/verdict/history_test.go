package verdict

import (
	"fmt"
	"io"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type batchID int

func (id batchID) WriteBatch(to io.Writer) error {
	_, err := fmt.Fprint(to, int(id))
	return err
}

// table plays exports through a Judge.
type table struct {
	*Judge
	name  string
	blame Blame
}

func newTable(blame Blame) table { return table{&Judge{Databricks: true}, "spans", blame} }

func (t table) export(id int) Export {
	return Export{Table: Table{Name: t.name}, Batch: batchID(id), Began: t.Now()}
}

func (t table) deliver(id int) { t.Delivered(t.export(id)) }

func (t table) fail(id int) (dropped bool) {
	return t.Decide(t.export(id), Finding{Rule: Rule{Blame: t.blame}}).Drop
}

// drain sends batches as a queue with ten consumers does. It returns the
// tries of each batch that was dropped.
func (t table) drain(batches int, fails func(id int) bool) map[int]int {
	const consumers = 10
	dropped, tries := map[int]int{}, map[int]int{}
	var held []int
	for next, rounds := 0, 0; (next < batches || len(held) > 0) && rounds < 100*batches; rounds++ {
		due := held
		held = nil
		if next < batches && len(due) < consumers {
			due, next = append(due, next), next+1
		}
		for _, id := range due {
			switch tries[id]++; {
			case !fails(id):
				t.deliver(id)
			case t.fail(id):
				dropped[id] = tries[id]
			default:
				held = append(held, id)
			}
		}
	}
	return dropped
}

func TestABatchThatAloneKeepsFailingIsDroppedWithinTwentyTries(t *testing.T) {
	for _, blame := range []Blame{ServiceOrBatch, SetupOrBatch} {
		bad := func(id int) bool { return id%7 == 0 }
		dropped := newTable(blame).drain(200, bad)
		assert.Len(t, dropped, 29)
		for id, tries := range dropped {
			assert.True(t, bad(id))
			assert.LessOrEqual(t, tries, 20)
		}
		assert.Equal(t, map[int]int{0: minTries}, newTable(blame).drain(4, bad), "also when traffic has stopped")
	}
}

func TestBadBatchesThatFillEveryConsumerDoNotBlockTheQueue(t *testing.T) {
	random := rand.New(rand.NewPCG(8693, 3))
	for blame, isBad := range map[Blame]func(id int) bool{
		ServiceOrBatch: func(id int) bool { return id%2 == 0 },
		SetupOrBatch:   func(int) bool { return random.IntN(2) == 0 },
	} {
		bad, tried := map[int]bool{}, map[int]bool{}
		for id := range 200 {
			bad[id] = isBad(id)
		}
		dropped := newTable(blame).drain(200, func(id int) bool {
			tried[id] = true
			return bad[id]
		})
		assert.Equal(t, 200, len(tried), blame) //nolint:testifylint // Len would print the map.
		assert.Greater(t, len(dropped), 80)
	}
}

func TestAnInvalidBatchIsDroppedSoonerUnderHeavyTraffic(t *testing.T) {
	spans := newTable(SetupOrBatch)
	spans.fail(1)
	for id := range clearWitnesses {
		spans.deliver(10 + id)
	}
	assert.False(t, spans.fail(1))
	assert.True(t, spans.fail(1))
}

func TestRandomFailuresLoseNothing(t *testing.T) {
	for _, share := range []float64{0.1, 0.5, 0.8} {
		random := rand.New(rand.NewPCG(8693, 1))
		for _, blame := range []Blame{ServiceOrBatch, SetupOrBatch} {
			assert.Empty(t, newTable(blame).drain(20_000, func(int) bool { return random.Float64() < share }), share)
		}
	}
}

func TestABadBatchIsFoundOnAServiceThatSometimesFails(t *testing.T) {
	random := rand.New(rand.NewPCG(8693, 2))
	dropped := newTable(ServiceOrBatch).drain(1000, func(id int) bool { return id == 500 || random.Float64() < 0.05 })
	assert.Equal(t, map[int]int{500: minTries}, dropped)
}

func TestAnOutageLosesNothingHoweverItBegins(t *testing.T) {
	for name, begin := range map[string]func(table){
		"at once": func(table) {},
		"with an export still in flight": func(spans table) {
			inFlight := spans.export(9)
			spans.fail(1)
			spans.Delivered(inFlight)
		},
		"after a last delivery": func(spans table) {
			spans.fail(1)
			spans.deliver(9)
		},
		"after a last burst": func(spans table) {
			spans.fail(1)
			for id := range 20 {
				spans.deliver(10 + id)
			}
			spans.fail(2)
		},
		"after a flaky spell": func(spans table) {
			for id := range 8 {
				spans.fail(1)
				spans.fail(10 + id)
				spans.deliver(10 + id)
			}
		},
		"beside a table that works": func(spans table) {
			spans.fail(1)
			table{spans.Judge, "logs", spans.blame}.deliver(9)
		},
	} {
		spans := newTable(ServiceOrBatch)
		begin(spans)
		for range 100 {
			require.False(t, spans.fail(1), name)
		}
		spans.deliver(2)
		assert.False(t, spans.fail(1), "%s: a last failure as it ends", name)
	}
}

func TestInvalidInputIsHeldUntilTheRefusalTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		spans := newTable(SetupOrBatch)
		for end := time.Now().Add(time.Hour); time.Now().Before(end); time.Sleep(time.Minute) {
			require.False(t, spans.fail(1))
		}
		assert.True(t, spans.fail(1))
		assert.True(t, spans.fail(2))
		assert.False(t, table{spans.Judge, "logs", SetupOrBatch}.fail(2), "each table has its own hour")
		assert.False(t, table{spans.Judge, "spans", ServiceOrBatch}.fail(3), "an outage has no limit")

		spans.deliver(4)
		assert.False(t, spans.fail(5), "a delivery starts the hour anew")
	})
}

func TestATableThatWorksAgainIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		spans := newTable(ServiceOrBatch)
		spans.fail(1)
		spans.fail(2)
		spans.deliver(1)
		require.True(t, spans.Watching())
		time.Sleep(time.Hour)
		for id := range 100 {
			spans.deliver(10 + id)
		}
		assert.False(t, spans.Watching())
	})
}
