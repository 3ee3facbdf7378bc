# The gateway proxy's benchmark. The Makefile includes this file.

BENCHMARKS += bench/gateway

.PHONY: bench/gateway
bench/gateway: $(CLI)
	go test -run '^$$' -bench FirstByte -benchtime 3000x ./sandbox/$@
	go test -run '^$$' -bench OpenStreams -benchtime 5x ./sandbox/$@
