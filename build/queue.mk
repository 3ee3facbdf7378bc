# The benchmarks of the production queue. The Makefile includes this file.

BENCHMARKS += bench/queue

.PHONY: bench/queue
bench/queue: $(COLLECTOR) ## Measure the production queue; PART=SlowDisk|LocalDisk|Drain runs one part
	go test -run '^$$' -bench '$(or $(PART),.)' -benchtime 1x -timeout 30m ./sandbox/bench/queue
