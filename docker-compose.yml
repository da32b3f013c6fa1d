# docker compose up                              one node with the demo, on localhost:8080
# docker compose --profile replicas up proxy     two replicas, PostgreSQL and S3, on localhost:8081
#
# Both are published on loopback only, so they may run with no key. Set FIELDLENS_ADMIN_KEY, and
# the two passwords, before you publish them further. docs/operations.md lists the variables.

x-fieldlens: &fieldlens
  build: .
  restart: unless-stopped
  # This covers the drain delay, a request's 120 s, and 5 s for jobs to hand themselves back.
  stop_grace_period: 135s
  # The first process of a container ignores signals that it does not handle yet. With an init in
  # that place, a container can also be stopped while it trains the demo.
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-access: &access
  FIELDLENS_ADMIN_KEY: ${FIELDLENS_ADMIN_KEY:-}
  FIELDLENS_READ_KEY: ${FIELDLENS_READ_KEY:-}
  FIELDLENS_FEED_KEY: ${FIELDLENS_FEED_KEY:-}
  FIELDLENS_ALLOW_NO_KEY: "true"
  FIELDLENS_ALLOWED_HOST: fieldlens,proxy
  FIELDLENS_DEMO: "true"

services:
  fieldlens:
    <<: *fieldlens
    environment: *access
    ports: ["127.0.0.1:${FIELDLENS_HOST_PORT:-8080}:8080"]
    volumes: ["data:/data"]

  replica:
    <<: *fieldlens
    profiles: [replicas]
    deploy:
      replicas: 2
    environment:
      <<: *access
      FIELDLENS_DATABASE_URL: postgres://fieldlens@postgres/fieldlens
      # Outside the URL, the password may hold any character.
      PGPASSWORD: ${POSTGRES_PASSWORD:-change-me}
      FIELDLENS_OBJECT_STORE: s3://fieldlens
      FIELDLENS_DRAIN_DELAY: "3"
      AWS_ENDPOINT: http://s3:7070
      AWS_ALLOW_HTTP: "true"
      AWS_REGION: us-east-1
      AWS_ACCESS_KEY_ID: fieldlens
      AWS_SECRET_ACCESS_KEY: ${S3_PASSWORD:-change-me}
    depends_on:
      postgres: { condition: service_healthy }
      s3: { condition: service_healthy }

  proxy:
    image: haproxy:2.8-alpine
    profiles: [replicas]
    restart: unless-stopped
    ports: ["127.0.0.1:${PROXY_HOST_PORT:-8081}:8080"]
    volumes: ["./deploy/haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    depends_on:
      replica: { condition: service_healthy }

  postgres:
    image: postgres:15
    profiles: [replicas]
    restart: unless-stopped
    environment:
      POSTGRES_USER: fieldlens
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-change-me}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "fieldlens"]
      interval: 2s
      retries: 30

  s3:
    image: chrislusf/seaweedfs:4.18
    profiles: [replicas]
    restart: unless-stopped
    entrypoint: ["sh", "/start-s3"]
    environment:
      AWS_ACCESS_KEY_ID: fieldlens
      AWS_SECRET_ACCESS_KEY: ${S3_PASSWORD:-change-me}
    volumes: ["objects:/data", "./deploy/start-s3:/start-s3:ro"]
    stop_grace_period: 60s
    healthcheck:
      test: ["CMD-SHELL", "test -e /tmp/prepared && wget -q -Y off -O /dev/null http://127.0.0.1:7070/healthz"]
      interval: 2s
      # The first start may have many artifacts to copy.
      start_period: 1h

volumes:
  data:
  postgres:
  objects:
