package collector

import (
	"cmp"
	"math"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

const (
	defaultRetryLimit = "5m"

	useStorage      = "set sending_queue.storage to a file_storage extension with `fsync: true`"
	batchBeforeDisk = "group requests as the production configs do, in a queue_batch processor with `wait_for_result: true`"
)

// isOff reads a block that is on unless it says otherwise.
func isOff(block *config.Node) bool { return block.Get("enabled").Is(false) }

func (e *exporter) checkRetry() {
	retry := e.Get("retry_on_failure")
	limit := cmp.Or(retry.Get("max_elapsed_time").Word(), defaultRetryLimit)
	switch d, err := time.ParseDuration(limit); {
	case isOff(retry):
		e.warn("retry_on_failure is off, so any transient error drops the batch", "set `retry_on_failure: {enabled: true, max_elapsed_time: 0}`")
	case err != nil || d != 0:
		e.warn("retry_on_failure.max_elapsed_time is "+safetext.Excerpt(limit)+", so a longer outage drops data, even from a queue on disk",
			"set retry_on_failure.max_elapsed_time to 0, which never gives up")
	}
}

func (e *exporter) checkQueue() *Finding {
	queue := e.Get("sending_queue")
	id := queue.Get("storage").Word()
	switch {
	case isOff(queue):
		e.warn("sending_queue is off, so an outage loses whatever its senders give up on", "remove `enabled: false`, and "+useStorage)
		return nil
	case id == "":
		e.warn("its sending_queue has no storage, so a restart loses what is queued", useStorage)
		return nil
	case queue.Get("wait_for_result").Is(true):
		return finding("its sending_queue has both storage and wait_for_result, so the collector will not start", "remove wait_for_result")
	}
	if failure := e.x.running("storage", id); failure != nil {
		return failure
	}
	e.checkBatch(queue)
	if storage, shown := e.x.Root.Get("extensions", id), safetext.Excerpt(id); config.ComponentType(id) == "file_storage" {
		if !storage.Get("fsync").Is(true) {
			e.warn("its storage "+shown+" has no fsync, so a crash of the machine loses what was acknowledged", "set `fsync: true` in "+shown)
		}
		if storage.Get("recreate").Is(true) {
			e.warn("its storage "+shown+" has recreate, so a damaged queue is set aside and never sent", "remove recreate from "+shown)
		}
	}
	return nil
}

// checkBatch is for a persistent queue, whose batch comes after the acknowledgement.
func (e *exporter) checkBatch(queue *config.Node) {
	// The key alone, with no value, turns batching on.
	switch batch := queue.Get("batch"); {
	case batch == nil || isOff(batch):
	case batch.Get("min_size").Word() != "0":
		e.warn("its persistent queue has a batch that merges requests, so a stop during start-up loses those in flight",
			"remove sending_queue.batch, and "+batchBeforeDisk)
	case slices.ContainsFunc(e.x.pipelines[e.Key], func(pipeline *config.Node) bool { return e.x.largestRecord(pipeline) > maxBytes(queue) }):
		e.warn("its persistent queue drops a record larger than batch.max_size after acknowledging it",
			"remove sending_queue.batch, or end its pipelines with a queue_batch processor that has `wait_for_result: true` and no larger a max_size")
	}
}

// maxBytes is the size of the largest record that a queue's batch lets through.
func maxBytes(queue *config.Node) int64 {
	batch := queue.Get("batch")
	size, err := strconv.ParseInt(batch.Get("max_size").Word(), 0, 64)
	if err != nil || size <= 0 || isOff(batch) || cmp.Or(batch.Get("sizer").Word(), queue.Get("sizer").Word()) != "bytes" {
		return math.MaxInt64
	}
	return size
}

// largestRecord is the size above which a pipeline refuses a record to its sender.
func (x *examination) largestRecord(pipeline *config.Node) int64 {
	if processors := pipeline.Get("processors").Children(); len(processors) > 0 {
		if last := processors[len(processors)-1].Word(); config.ComponentType(last) == "queue_batch" {
			return maxBytes(x.Root.Get("processors", last))
		}
	}
	return math.MaxInt64
}

func (x *examination) checkExtensions() {
	for _, extension := range x.Extensions {
		block, shown := x.Root.Get("extensions", extension.ID), safetext.Excerpt(extension.ID)
		if block.Get("on_rejection").Word() == "drop" {
			x.warn(shown+" has on_rejection: drop, so a missing table or grant loses every batch until it is fixed", "remove on_rejection")
		}
		if limit, err := time.ParseDuration(block.Get("refusal_timeout").Word()); err == nil && limit > 0 && limit < verdict.DefaultRefusalTimeout {
			x.warn(shown+" has a refusal_timeout of "+limit.String()+", so a table with the wrong schema loses data unless it is fixed that soon",
				"remove refusal_timeout, whose default is 1h, or raise it")
		}
	}
}

// checkUpstream follows the data back from the Databricks exporters, through
// connectors and loopback hops, to whatever acknowledges it before it is on disk.
func (x *examination) checkUpstream(exporters []*exporter) {
	var pending []*config.Node
	for _, e := range exporters {
		pending = append(pending, x.pipelines[e.Key]...)
	}
	hops, seenPipelines, seenReceivers := x.hopsByPort(), map[*config.Node]bool{}, map[string]bool{}
	for ; len(pending) > 0; pending = pending[1:] {
		pipeline := pending[0]
		if seenPipelines[pipeline] {
			continue
		}
		seenPipelines[pipeline] = true
		x.checkProcessors(pipeline)
		for _, id := range pipeline.Get("receivers").Words() {
			if seenReceivers[id] {
				continue
			}
			if seenReceivers[id] = true; x.Root.Get("connectors", id) != nil {
				pending = append(pending, x.pipelines[id]...)
			}
			for _, protocol := range x.Root.Get("receivers", id, "protocols").Children() {
				port := listeningPort(protocol)
				for _, hop := range hops[port] {
					hop.checkHop()
					pending = append(pending, x.pipelines[hop.Key]...)
				}
				delete(hops, port)
			}
		}
	}
}

func (x *examination) checkProcessors(pipeline *config.Node) {
	for _, id := range pipeline.Get("processors").Words() {
		var fix string
		switch kind := config.ComponentType(id); {
		case kind == "batch":
			fix = "remove it, and " + batchBeforeDisk
		case kind == "queue_batch" && acknowledgesEarly(x.Root.Get("processors", id)):
			fix = "give it `wait_for_result: true`"
		default:
			continue
		}
		x.warn("pipeline "+safetext.Excerpt(pipeline.Key)+": the processor "+safetext.Excerpt(id)+
			" acknowledges data that is only in memory, so a crash or a full queue loses it", fix)
	}
}

func acknowledgesEarly(queue *config.Node) bool {
	return !isOff(queue) && queue.Get("storage").Word() == "" && !queue.Get("wait_for_result").Is(true)
}

// hopsByPort lists the OTLP exporters that send to this machine and not to Databricks.
func (x *examination) hopsByPort() map[string][]*exporter {
	hops := map[string][]*exporter{}
	for _, node := range x.Root.Get("exporters").Children() {
		address, _, _ := strings.Cut(grpcAddress(node.Get("endpoint").Word()), "/")
		host, port, err := net.SplitHostPort(address)
		if e := x.read(node); err == nil && securehttp.IsLoopback(host) && len(x.pipelines[e.Key]) > 0 && (e.grpc || e.http) && !e.sendsToDatabricks() {
			hops[port] = append(hops[port], e)
		}
	}
	return hops
}

func listeningPort(protocol *config.Node) string {
	_, port, _ := net.SplitHostPort(protocol.Get("endpoint").Word())
	return cmp.Or(port, map[string]string{"grpc": "4317", "http": "4318"}[protocol.Key])
}

func (e *exporter) checkHop() {
	if acknowledgesEarly(e.Get("sending_queue")) {
		e.warn("this loopback hop acknowledges data that is only in memory, so a crash loses it", "set sending_queue.wait_for_result to true")
	}
}
