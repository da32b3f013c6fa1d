# docker compose up                              one node with the demo, on localhost:8080
# docker compose --profile replicas up proxy     two replicas, PostgreSQL and S3, on localhost:8081
#
# Both are published on loopback only, so they may run with no key. Set FIELDLENS_ADMIN_KEY, and
# the two passwords, before you publish them further.

x-fieldlens: &fieldlens
  build: .
  restart: unless-stopped
  # The drain delay, a request's 120 s, and 5 s for jobs to hand themselves back.
  stop_grace_period: 135s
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
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["data:/data"]

  replica:
    <<: *fieldlens
    profiles: [replicas]
    deploy:
      replicas: 2
    environment:
      <<: *access
      FIELDLENS_DATABASE_URL: postgres://fieldlens:${POSTGRES_PASSWORD:-change-me}@postgres/fieldlens
      FIELDLENS_OBJECT_STORE: s3://fieldlens
      FIELDLENS_DRAIN_DELAY: "3"
      AWS_ENDPOINT: http://s3:7070
      AWS_ALLOW_HTTP: "true"
      AWS_REGION: us-east-1
      AWS_ACCESS_KEY_ID: fieldlens
      AWS_SECRET_ACCESS_KEY: ${S3_PASSWORD:-change-me}
    depends_on:
      postgres: { condition: service_healthy }
      s3: { condition: service_started }

  proxy:
    image: haproxy:2.8-alpine
    profiles: [replicas]
    restart: unless-stopped
    ports: ["127.0.0.1:8081:8080"]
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

  # An S3 gateway over a folder, in which each subfolder is a bucket.
  s3:
    image: versity/versitygw:v1.8.0
    profiles: [replicas]
    restart: unless-stopped
    entrypoint: ["sh", "-c", "mkdir -p /objects/fieldlens && PATH=$$PATH:/app exec versitygw posix /objects"]
    environment:
      ROOT_ACCESS_KEY: fieldlens
      ROOT_SECRET_KEY: ${S3_PASSWORD:-change-me}
    volumes: ["objects:/objects"]

volumes:
  data:
  postgres:
  objects:
