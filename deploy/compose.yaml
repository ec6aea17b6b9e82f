# Set POSTGRES_PASSWORD, REDIS_PASSWORD and INKDEX_TOKEN, for instance in deploy/.env, then:
#   docker compose -f deploy/compose.yaml up --build --scale worker=4
name: inkdex

x-inkdex: &inkdex
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  restart: unless-stopped
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-cluster: &cluster
  INKDEX_DATABASE_URL: postgresql://inkdex:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres/inkdex
  INKDEX_REDIS_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD}@redis/0

x-ready: &ready
  test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8765/readyz')"]
  interval: 15s
  timeout: 10s
  start_period: 30s

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: inkdex
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    command: [postgres, -c, max_connections=300, -c, shared_buffers=1GB]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, inkdex]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?set REDIS_PASSWORD}", --save, ""]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s

  web:
    <<: *inkdex
    command: [serve, --host, 0.0.0.0, --port, "8765"]
    environment:
      <<: *cluster
      INKDEX_TOKEN: ${INKDEX_TOKEN:?set INKDEX_TOKEN}
    ports: ["127.0.0.1:8765:8765"]
    healthcheck: *ready

  worker:
    <<: *inkdex
    command: [worker, --queues, "pages,downloads,reads", --workers, "1", --health, "127.0.0.1:8765"]
    environment: *cluster
    stop_grace_period: 30s
    healthcheck: *ready

  renderer:
    <<: *inkdex
    command: [worker, --queues, renders, --health, "127.0.0.1:8765"]
    environment: *cluster
    security_opt: ["seccomp=unconfined"] # the default forbids the namespaces of the browser's own sandbox
    stop_grace_period: 30s
    healthcheck: *ready

volumes:
  postgres:
