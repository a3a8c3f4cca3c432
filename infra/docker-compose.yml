# The servers:    docker compose --env-file .env -f infra/docker-compose.yml up -d
# And the actors: add --profile actors. And RedisInsight: add --profile insight.
# docs/operating.md says what .env needs. There are no default passwords.
name: galleon

x-actor: &actor
  profiles: [actors]
  build:
    context: ..
    dockerfile: infra/Dockerfile
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: ../.env
  # These replace what .env says for running outside a container.
  environment:
    DATA_DIR: /data
    CACHE_DIR: /cache
    HTTP_HOST: 0.0.0.0
    HTTP_PORT: "8420"
    RABBITMQ_URL: ""
    RABBITMQ_HOST: rabbitmq
    RABBITMQ_PORT: "5672"
    RABBITMQ_USER: ${RABBITMQ_USER:?set it in .env}
    RABBITMQ_PASS: ${RABBITMQ_PASS:?set it in .env}
    REDIS_URL: ""
    REDIS_HOST: redis
    REDIS_PORT: "6379"
    REDIS_PASSWORD: ${REDIS_PASSWORD:?set it in .env}
    S3_ENDPOINT: s3:8333
    S3_SECURE: "false"
    S3_PUBLIC_ENDPOINT: ${S3_PUBLIC_ENDPOINT:-http://localhost:8333}
    S3_ACCESS_KEY: ${S3_ACCESS_KEY:?set it in .env}
    S3_SECRET_KEY: ${S3_SECRET_KEY:?set it in .env}
  depends_on:
    rabbitmq: { condition: service_healthy }
    redis: { condition: service_healthy }
    s3: { condition: service_healthy }

x-often: &often
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 30s

services:
  rabbitmq:
    image: rabbitmq:4-management
    # Its data is kept under the host's name, which must therefore never change.
    hostname: rabbitmq
    restart: unless-stopped
    environment:
      RABBITMQ_DEFAULT_USER: ${RABBITMQ_USER:?set it in .env}
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASS:?set it in .env}
    ports: ["127.0.0.1:5672:5672", "127.0.0.1:15672:15672"]
    volumes: ["rabbitmq:/var/lib/rabbitmq"]
    healthcheck:
      <<: *often
      # Run as root, an early check could create a cookie file that the server cannot read.
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, -q, check_port_connectivity]

  redis:
    image: redis:8
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis:/data"]
    healthcheck:
      <<: *often
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

  s3:
    image: chrislusf/seaweedfs:4.48
    restart: unless-stopped
    command:
      - server
      - -s3
      # Only the S3 port asks for credentials, so the others stay inside the container.
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -s3.ip.bind=0.0.0.0
      - -s3.port.iceberg=0
      - -s3.port.lance=0
      - -master.telemetry=false
      - -master.volumePreallocate=false
    environment:
      AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:?set it in .env}
      AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:?set it in .env}
    ports: ["127.0.0.1:8333:8333"]
    volumes: ["s3:/data"]
    healthcheck:
      <<: *often
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8333/status"]

  redisinsight:
    profiles: [insight]
    image: redis/redisinsight:latest
    restart: unless-stopped
    ports: ["127.0.0.1:5540:5540"]
    volumes: ["redisinsight:/data"]
    depends_on:
      redis: { condition: service_healthy }

  gateway:
    <<: *actor
    command: [start, gateway]
    volumes: ["gateway:/data"]

  # These two may be scaled, so each replica has the image's unnamed volume to itself.
  media-pirate:
    <<: *actor
    command: [start, media-pirate]

  quartermaster:
    <<: *actor
    command: [start, quartermaster]

  logger:
    <<: *actor
    command: [start, logger]
    volumes: ["logger:/data"]

  dashboard:
    <<: *actor
    command: [start, dashboard]
    ports: ["127.0.0.1:8420:8420"]
    volumes: ["dashboard:/data"]
    healthcheck:
      <<: *often
      test:
        - CMD
        - python3
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:8420/healthz")

volumes:
  rabbitmq:
  redis:
  s3:
  redisinsight:
  gateway:
  logger:
  dashboard:
