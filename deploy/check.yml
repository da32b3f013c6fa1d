# deploy/check lays this over docker-compose.yml. Podman gives a read-only container temporary
# folders that it can write to. Docker does not, so these are made read-only on both.
services:
  fieldlens:
    tmpfs: &unwritable ["/tmp:ro", "/var/tmp:ro"]
  replica:
    tmpfs: *unwritable
