# Run deploy/setup once, before anything else. docs/deploying/README.md is the guide.
name: roundsman

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  logging:
    driver: local
    options: {max-size: 20m, max-file: "5"}

x-timing: &timing
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 3m

x-cluster: &cluster
  ROUNDSMAN_COMPUTE__DASK: tls://scheduler:8786
  ROUNDSMAN_COMPUTE__SECRET__FILE: /run/secrets/compute

x-settings: &settings
  <<: *cluster
  ROUNDSMAN_MQTT__URL: mqtt://mosquitto:1884
  ROUNDSMAN_MQTT__PREFIX: roundsman  # as in deploy/mosquitto/acl
  ROUNDSMAN_MQTT__USERNAME: services
  ROUNDSMAN_MQTT__PASSWORD__FILE: /run/secrets/mqtt_services
  # Mosquitto lets any device join a group whose name it knows, and then drops that device's share.
  ROUNDSMAN_MQTT__SHARE_GROUP__FILE: ${SHARE_INGEST:+/run/secrets/mqtt_share_group}
  ROUNDSMAN_STREAM__KAFKA: kafka:9092
  ROUNDSMAN_STORE__INFLUX: http://influxdb:8086
  ROUNDSMAN_STORE__DATABASE: roundsman
  ROUNDSMAN_STORE__USERNAME: roundsman
  ROUNDSMAN_STORE__PASSWORD__FILE: /run/secrets/influxdb
  ROUNDSMAN_STORE__CONTROL: postgresql://roundsman@postgres:5432/roundsman
  ROUNDSMAN_STORE__CONTROL_PASSWORD__FILE: /run/secrets/postgres
  ROUNDSMAN_DASHBOARD__TOKEN__FILE: /run/secrets/api_token

x-monitoring: &monitoring
  ROUNDSMAN_MONITORING__LISTEN: 0.0.0.0:9464
  ROUNDSMAN_MONITORING__TOKEN__FILE: /run/secrets/metrics_token
  ROUNDSMAN_MONITORING__LOG_FORMAT: json

x-service-settings: &service-settings
  <<: [*settings, *monitoring]

x-roundsman: &roundsman
  <<: *confined
  image: roundsman:local
  pull_policy: never
  init: true
  user: ${CITY_UID:-10001}:${CITY_GID:-10001}
  env_file: [{path: .env, required: false}]
  environment: *settings
  secrets: [mqtt_services, mqtt_share_group, influxdb, postgres, api_token, metrics_token, compute]
  networks: [default, stores]
  volumes: ["./city:/city:ro", "./city/data:/city/data"]

x-servers-up: &servers-up
  mosquitto: {condition: service_healthy}
  kafka: {condition: service_healthy}
  influxdb: {condition: service_healthy}
  postgres: {condition: service_healthy}

x-service: &service
  <<: *roundsman
  environment: *service-settings
  depends_on:
    prepare: {condition: service_completed_successfully}
  healthcheck:
    <<: *timing
    test: [CMD, roundsman, health]

# Dask runs whatever it is sent. So it has a network of its own, a login, and no password for any store.
x-dask: &dask
  <<: *service
  environment:
    <<: [*cluster, *monitoring]
  secrets: [compute, metrics_token]
  networks: [compute]
  volumes: ["./city:/city:ro", "./city/data/roads:/city/data/roads"]

services:
  # Builds the image, and moves what `init` or `example` stored in city/data onto the servers.
  prepare:
    <<: *roundsman
    build: .
    command: [move]
    restart: "no"
    depends_on: *servers-up

  ingest:
    <<: *service
    command: [run, ingest]
    scale: ${WORKERS:-1}

  stream:
    <<: *service
    command: [run, stream]
    scale: ${WORKERS:-1}

  planner:
    <<: *service
    command: [run, planner]
    scale: ${WORKERS:-1}
    networks: [default, stores, compute]

  scheduler:
    <<: *dask
    command: [run, scheduler]

  worker:  # a process for each core
    <<: *dask
    command: [run, worker]

  dashboard:
    <<: *service
    command: [run, dashboard]
    environment:
      <<: *service-settings
      ROUNDSMAN_DASHBOARD__LISTEN: 0.0.0.0:8080
      # A proxy on the host arrives from one of Docker's own networks.
      ROUNDSMAN_DASHBOARD__TRUSTED_PROXIES: ${TRUSTED_PROXIES:-["172.16.0.0/12", "192.168.0.0/16"]}
    ports: ["${DASHBOARD_ADDRESS:-127.0.0.1:8080}:8080"]

  # Any command: docker compose run --rm cli check
  cli:
    <<: *roundsman
    profiles: [cli]
    build: .
    restart: "no"
    networks: [default, stores, compute]
    volumes: ["./city:/city", "./backups:/backups"]
    depends_on: *servers-up

  mosquitto:
    <<: *confined
    image: eclipse-mosquitto:2.0.22
    init: true
    user: 1883:${CITY_GID:-10001}  # the group may read city/broker
    entrypoint: [sh, /etc/roundsman/mosquitto/start]
    environment:
      SECRETS: /run/secrets
      DEVICES: /city/broker
      DATA: /mosquitto/data
      WORK: /tmp/broker
      PLAIN_HOST: 0.0.0.0
      TLS_HOST: 0.0.0.0
    secrets: [mqtt_services, mqtt_simulator]
    volumes:
      - ./deploy/mosquitto:/etc/roundsman/mosquitto:ro
      - ./city/broker:/city/broker:ro
      - mosquitto:/mosquitto/data
    ports: ["${MQTT_ADDRESS:-127.0.0.1:1883}:1883", "${MQTTS_ADDRESS:-127.0.0.1:8883}:8883"]
    ulimits: {nofile: 262144}  # one for each connected device
    healthcheck:
      <<: *timing
      test: [CMD-SHELL, "XDG_CONFIG_HOME=/tmp/broker mosquitto_sub -h 127.0.0.1 -p 1884 -t health -E"]

  kafka:
    <<: *confined
    image: apache/kafka:4.3.1
    read_only: false  # it writes its config at each start
    tmpfs: []  # it loads its compression libraries from /tmp
    environment:
      CLUSTER_ID: cm91bmRzbWFuLWV2ZW50cw
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://0.0.0.0:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: 1  # with no replica, only the disk can keep what was acknowledged
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    networks: [stores]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      <<: *timing
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/9092"]

  influxdb:
    <<: *confined
    image: influxdb:1.8.10
    user: influxdb
    # The image makes the users at its first start, but takes their passwords only from variables.
    entrypoint:
      - bash
      - -ec
      - |
        INFLUXDB_ADMIN_PASSWORD=$$(cat /run/secrets/influxdb)
        INFLUXDB_READ_USER_PASSWORD=$$(cat /run/secrets/influxdb_grafana)
        export INFLUXDB_ADMIN_PASSWORD INFLUXDB_READ_USER_PASSWORD
        exec /entrypoint.sh influxd
    environment:
      INFLUXDB_DB: roundsman
      INFLUXDB_ADMIN_USER: roundsman
      INFLUXDB_READ_USER: grafana
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_PPROF_ENABLED: "false"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
      INFLUXDB_DATA_INDEX_VERSION: tsi1  # the default index refuses a city's 100,001st bin
      INFLUXDB_DATA_MAX_VALUES_PER_TAG: 0
      INFLUXDB_DATA_MAX_SERIES_PER_DATABASE: 0
      INFLUXDB_MONITOR_STORE_ENABLED: "false"
      INFLUXDB_REPORTING_DISABLED: "true"
    secrets: [influxdb, influxdb_grafana]
    networks: [stores]
    volumes: ["influxdb:/var/lib/influxdb"]
    healthcheck:
      <<: *timing
      # By name, since a server that answers only on loopback is still making the users.
      test: [CMD, curl, --fail, --silent, --noproxy, "*", "http://influxdb:8086/ping"]

  postgres:
    <<: *confined
    image: postgres:15.18-bookworm
    user: postgres
    tmpfs: [/tmp, "/run/postgresql:mode=1777"]
    shm_size: 256m
    environment:
      POSTGRES_USER: roundsman
      POSTGRES_DB: roundsman
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres
    secrets: [postgres]
    networks: [stores]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *timing
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, roundsman]

  # Invents sensors and crews. Never start it for a real city: what it sends is stored as fact.
  simulator:
    <<: *roundsman
    profiles: [simulator]
    command: [simulate]
    environment:
      <<: *settings
      ROUNDSMAN_MQTT__USERNAME: simulator
      ROUNDSMAN_MQTT__PASSWORD__FILE: /run/secrets/mqtt_simulator
    secrets: [mqtt_simulator, mqtt_share_group, influxdb, postgres, api_token, compute]
    depends_on:
      ingest: {condition: service_healthy}
      stream: {condition: service_healthy}

  osrm:
    <<: *roundsman
    profiles: [osrm]
    command: roads map.osm.pbf --host 0.0.0.0 --port 5000 ${OSRM_OPTIONS:-}
    environment: {}
    secrets: []
    networks: [default, compute]
    healthcheck:
      <<: *timing
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/5000"]
      start_period: 2h  # the first start builds the road graph

  prometheus:
    <<: *confined
    profiles: [grafana, prometheus]
    image: prom/prometheus:v3.13.3
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --web.listen-address=0.0.0.0:9090
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
    secrets: [metrics_token]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    healthcheck:
      <<: *timing
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  grafana:
    <<: *confined
    profiles: [grafana]
    image: grafana/grafana:12.4.14
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fill.json
      GF_PLUGINS_PREINSTALL_DISABLED: "true"  # it would download plugins at each start
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    secrets: [grafana, influxdb_grafana]
    networks: [default, stores]
    volumes:
      - ./deploy/grafana/datasources.yml:/etc/grafana/provisioning/datasources/roundsman.yml:ro
      - ./deploy/grafana/providers.yml:/etc/grafana/provisioning/dashboards/roundsman.yml:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["${GRAFANA_ADDRESS:-127.0.0.1:3000}:3000"]
    healthcheck:
      <<: *timing
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

networks:
  default:
  stores:  # Kafka has no login, so the broker, which faces the devices, is kept off this one
    internal: true
  compute:
    internal: true

volumes:
  mosquitto:
  kafka:
  influxdb:
  postgres:
  prometheus:
  grafana:

secrets:
  api_token: {file: deploy/secrets/api_token}
  metrics_token: {file: deploy/secrets/metrics_token}
  mqtt_services: {file: deploy/secrets/mqtt_services}
  mqtt_simulator: {file: deploy/secrets/mqtt_simulator}
  mqtt_share_group: {file: deploy/secrets/mqtt_share_group}
  influxdb: {file: deploy/secrets/influxdb}
  influxdb_grafana: {file: deploy/secrets/influxdb_grafana}
  postgres: {file: deploy/secrets/postgres}
  compute: {file: deploy/secrets/compute}
  grafana: {file: deploy/secrets/grafana}
