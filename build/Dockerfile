# `make image` builds this from programs that it has built, and pulls nothing.
# With Docker alone, this compiles them first, from the repository's root:
#   docker build -f build/Dockerfile -t otelcol-databricks .
ARG FILES=compiled

FROM golang:1.26 AS compiled
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/root/.cache/go-build \
    make image/files && mv dist/image /out

FROM scratch AS prebuilt
COPY dist/image /out

FROM ${FILES} AS files

# The image has no shell. dbxauth is in it so that `dbxauth doctor` can run under
# the collector's own identity.
FROM scratch
COPY --from=files /out/root /
COPY --from=files --chown=10001:10001 /out/volume /var/lib/otelcol
ENV PATH=/usr/local/bin \
    HOME=/var/lib/otelcol \
    OTLP_GRPC_ENDPOINT=0.0.0.0:4317 \
    OTLP_HTTP_ENDPOINT=0.0.0.0:4318 \
    HEALTH_CHECK_ENDPOINT=0.0.0.0:13133 \
    METRICS_HOST=0.0.0.0 \
    METRICS_PORT=8888
# A number, because Kubernetes cannot tell whether a name is root.
USER 10001:10001
VOLUME ["/var/lib/otelcol"]
EXPOSE 4317 4318 8888 13133
ENTRYPOINT ["/usr/local/bin/otelcol-databricks"]
# Zerobus is recommended, but needs a variable that existing containers do not set.
CMD ["--config=/etc/otelcol/collector-production-workspace.yaml"]
