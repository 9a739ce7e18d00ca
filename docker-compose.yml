# `make .env` writes the secrets. docs/operations.md says how to run this.
name: mulewatch

x-environment: &environment
  MULEWATCH_CONFIG: /etc/mulewatch.toml
  MULEWATCH_KAFKA: kafka:19092

x-redis-url: &redis-url redis://:${REDIS_PASSWORD:?run make .env}@redis:6379

x-probe: &probe
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 60s

x-logging: &logging
  driver: local

x-service: &service
  build: .
  init: true
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  logging: *logging
  volumes:
    - ./deploy/mulewatch.toml:/etc/mulewatch.toml:ro
  depends_on:
    kafka: { condition: service_healthy }

x-worker-health: &worker-health
  <<: *probe
  test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:9100/readyz')"]

services:
  ingest:
    <<: *service
    command: [ingest]
    environment:
      <<: *environment
      MULEWATCH_METRICS_HOST: 0.0.0.0
      MULEWATCH_METRICS_PORT: "9100"
    healthcheck: *worker-health

  # It has no container name or published port, so --scale works. Prometheus finds each one in Docker's DNS.
  detector:
    <<: *service
    command: [detector]
    environment:
      <<: *environment
      MULEWATCH_REDIS: *redis-url
      MULEWATCH_METRICS_HOST: 0.0.0.0
      MULEWATCH_METRICS_PORT: "9100"
    healthcheck: *worker-health
    depends_on:
      kafka: { condition: service_healthy }
      redis: { condition: service_healthy }

  alerts:
    <<: *service
    command: [alerts]
    environment: &serving
      <<: *environment
      MULEWATCH_REDIS: *redis-url
      MULEWATCH_DATABASE_URL: postgresql://mulewatch:${POSTGRES_PASSWORD:?run make .env}@postgres:5432/mulewatch
      MULEWATCH_API_TOKEN: ${MULEWATCH_API_TOKEN:?run make .env}
      MULEWATCH_DATA_DIR: /data
      MULEWATCH_HOST: 0.0.0.0
      MULEWATCH_PORT: "8000"
      # Reading a large upload spills to disk.
      TMPDIR: /data
    ports: ["127.0.0.1:8000:8000"]
    volumes:
      - ./deploy/mulewatch.toml:/etc/mulewatch.toml:ro
      - uploads:/data
    healthcheck: &serving-health
      <<: *probe
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
    depends_on: &serving-needs
      kafka: { condition: service_healthy }
      redis: { condition: service_healthy }
      postgres: { condition: service_healthy }

  # For the payment path. To --scale it, put your load balancer in the place of the published port.
  screener:
    <<: *service
    command: [screener]
    environment: *serving
    ports: ["127.0.0.1:8001:8000"]
    volumes:
      - ./deploy/mulewatch.toml:/etc/mulewatch.toml:ro
      - holds:/data
    healthcheck: *serving-health
    depends_on: *serving-needs

  simulator:
    <<: *service
    profiles: [demo]
    command: [simulate, --live]
    environment: *environment

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    logging: *logging
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # A topic made by accident would lack the retention that Mulewatch gives it.
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      <<: *probe
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]

  redis:
    image: redis:7.4.6-alpine
    restart: unless-stopped
    logging: *logging
    command:
      - redis-server
      - --appendonly
      - "yes"
      # The log is enough. Each snapshot, like each rewrite of the log, would take a core from the services.
      - --save
      - ""
      - --auto-aof-rewrite-min-size
      - 2gb
      # The graph is mostly hashes and floats, so compressing it only makes a rewrite longer.
      - --rdbcompression
      - "no"
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?run make .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run make .env}
    volumes: ["redis:/data"]
    healthcheck:
      <<: *probe
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

  postgres:
    image: postgres:17.6-alpine
    restart: unless-stopped
    logging: *logging
    environment:
      POSTGRES_USER: mulewatch
      POSTGRES_DB: mulewatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *probe
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mulewatch]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    logging: *logging
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    logging: *logging
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run make .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/pipeline.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/datasource.yml:/etc/grafana/provisioning/datasources/mulewatch.yml:ro
      - ./deploy/grafana/provider.yml:/etc/grafana/provisioning/dashboards/mulewatch.yml:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
    depends_on:
      prometheus: { condition: service_healthy }

volumes:
  grafana:
  holds:
  kafka:
  postgres:
  prometheus:
  redis:
  uploads:
