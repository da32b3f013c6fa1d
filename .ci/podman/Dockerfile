# Stand-ins for the images that docker-compose.yml names. Each has the real image's paths and way of
# starting, as far as the compose file relies on them.

FROM debian:bookworm-slim AS servers
RUN apt-get update \
 && apt-get install -y --no-install-recommends busybox haproxy postgresql-15

FROM servers AS haproxy
USER haproxy
STOPSIGNAL SIGUSR1
CMD ["haproxy", "-W", "-db", "-f", "/usr/local/etc/haproxy/haproxy.cfg"]

FROM servers AS postgres
RUN install -d -o postgres -g postgres -m 700 /var/lib/postgresql/data
COPY start-postgres /usr/local/bin/
ENV PATH=/usr/lib/postgresql/15/bin:/usr/local/bin:/usr/bin PGDATA=/var/lib/postgresql/data
USER postgres
STOPSIGNAL SIGINT
CMD ["start-postgres"]

# The real image is Alpine, so only BusyBox's shell and tools are on the path.
FROM servers AS seaweedfs
RUN mkdir /tools /etc/seaweedfs \
 && busybox --install -s /tools \
 && printf '[leveldb2]\nenabled = true\ndir = "/data/filerldb2"\n' >/etc/seaweedfs/filer.toml
COPY weed /tools/
ENV PATH=/tools
WORKDIR /data
