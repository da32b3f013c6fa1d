# Both images must be of one Debian release, since the binary links its libhdf5.
ARG BUILD_IMAGE=rust:1.95-slim-bookworm
ARG RUN_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
RUN apt-get update \
 && apt-get install -y --no-install-recommends build-essential pkg-config libhdf5-dev
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /built

FROM ${RUN_IMAGE}
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl libhdf5-103-1 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin fieldlens \
 && install -d -o fieldlens -g fieldlens /data
COPY --from=build /built/bin/fieldlens /usr/local/bin/
USER 10001
ENV FIELDLENS_LISTEN=0.0.0.0:8080 FIELDLENS_DATA_DIR=/data FIELDLENS_LOG_FORMAT=json
VOLUME /data
EXPOSE 8080
# The first start may train the demo before it listens, which takes minutes on a busy machine.
HEALTHCHECK --interval=10s --timeout=6s --start-period=10m \
  CMD curl -fsS --noproxy '*' "http://127.0.0.1:${FIELDLENS_LISTEN##*:}/readyz"
ENTRYPOINT ["fieldlens"]
CMD ["serve"]
