package tables

import (
	"slices"
	"strings"
)

type column struct{ name, sqlType string }

// layout is the schema of one signal's table.
type layout struct {
	suffix    string
	columns   []column
	clusterBy string
}

// columns reads a list of "name TYPE".
func columns(definitions ...string) []column {
	list := make([]column, len(definitions))
	for i, definition := range definitions {
		list[i].name, list[i].sqlType, _ = strings.Cut(definition, " ")
	}
	return list
}

func structOf(fields ...string) string {
	parts := make([]string, len(fields))
	for i, field := range columns(fields...) {
		parts[i] = field.name + ": " + field.sqlType
	}
	return "STRUCT<" + strings.Join(parts, ", ") + ">"
}

func arrayOf(element string) string { return "ARRAY<" + element + ">" }

// dialect holds what the schema versions disagree on.
type dialect struct {
	// head starts every table.
	head []string
	// attributes and body are the types of a set of attributes and a log's body.
	attributes, body string
	// A metric's timestamps are in one of these two places.
	metricTimes, pointTimes []string
	clusterBy, clusterSpans string
	properties              []string
}

var timestamps = []string{"start_time_unix_nano LONG", "time_unix_nano LONG"}

var dialects = map[Version]dialect{
	V1: {attributes: "MAP<STRING, STRING>", body: "STRING", pointTimes: timestamps},
	V2: {
		head:       []string{"record_id STRING", "time TIMESTAMP", "date DATE", "service_name STRING"},
		attributes: "VARIANT", body: "VARIANT", metricTimes: timestamps,
		clusterBy: "time, service_name", clusterSpans: "time, service_name, trace_id",
		properties: []string{"'delta.checkpointPolicy' = 'classic'"},
	},
}

const droppedAttributes = "dropped_attributes_count INT"

func (d dialect) layouts() []layout {
	return []layout{
		{"_otel_spans", d.table("span", d.spanColumns()), d.clusterSpans},
		{"_otel_logs", d.table("log", d.logColumns()), d.clusterBy},
		{"_otel_metrics", d.table("metric", d.metricColumns()), d.clusterBy},
	}
}

func (d dialect) table(record string, own []string) []column {
	attributes := "attributes " + d.attributes
	return columns(slices.Concat(d.head, own, []string{
		"resource " + structOf(attributes, droppedAttributes),
		"resource_schema_url STRING",
		"instrumentation_scope " + structOf("name STRING", "version STRING", attributes, droppedAttributes),
		record + "_schema_url STRING",
	})...)
}

func (d dialect) spanColumns() []string {
	attributes := "attributes " + d.attributes
	return []string{
		"trace_id STRING", "span_id STRING", "trace_state STRING", "parent_span_id STRING", "flags INT",
		"name STRING", "kind STRING", "start_time_unix_nano LONG", "end_time_unix_nano LONG",
		attributes, droppedAttributes,
		"events " + arrayOf(structOf("time_unix_nano LONG", "name STRING", attributes, droppedAttributes)),
		"dropped_events_count INT",
		"links " + arrayOf(structOf("trace_id STRING", "span_id STRING", "trace_state STRING", attributes, droppedAttributes, "flags INT")),
		"dropped_links_count INT",
		"status " + structOf("message STRING", "code STRING"),
	}
}

func (d dialect) logColumns() []string {
	return []string{
		"event_name STRING", "trace_id STRING", "span_id STRING", "time_unix_nano LONG", "observed_time_unix_nano LONG",
		"severity_number STRING", "severity_text STRING", "body " + d.body,
		"attributes " + d.attributes, droppedAttributes, "flags INT",
	}
}

func (d dialect) metricColumns() []string {
	const temporality = "aggregation_temporality STRING"
	attributes := "attributes " + d.attributes
	exemplars := "exemplars " + arrayOf(structOf(
		"time_unix_nano LONG", "value DOUBLE", "span_id STRING", "trace_id STRING", "filtered_attributes "+d.attributes))
	bucket := structOf("offset INT", "bucket_counts ARRAY<LONG>")
	timed := func(fields ...string) []string { return slices.Concat(d.pointTimes, fields) }

	return slices.Concat(d.metricTimes, []string{
		"name STRING", "description STRING", "unit STRING", "metric_type STRING",
		"gauge " + structOf(timed("value DOUBLE", exemplars, attributes, "flags INT")...),
		"sum " + structOf(timed("value DOUBLE", exemplars, attributes, "flags INT", temporality, "is_monotonic BOOLEAN")...),
		"histogram " + structOf(timed(
			"count LONG", "sum DOUBLE", "bucket_counts ARRAY<LONG>", "explicit_bounds ARRAY<DOUBLE>",
			exemplars, attributes, "flags INT", "min DOUBLE", "max DOUBLE", temporality)...),
		"exponential_histogram " + structOf(append([]string{attributes}, timed(
			"count LONG", "sum DOUBLE", "scale INT", "zero_count LONG", "positive_bucket "+bucket, "negative_bucket "+bucket,
			"flags INT", exemplars, "min DOUBLE", "max DOUBLE", "zero_threshold DOUBLE", temporality)...)...),
		"summary " + structOf(timed(
			"count LONG", "sum DOUBLE", "quantile_values "+arrayOf(structOf("quantile DOUBLE", "value DOUBLE")), attributes, "flags INT")...),
		"metadata " + d.attributes,
	})
}
