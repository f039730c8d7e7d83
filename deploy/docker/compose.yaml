# UNTESTED: this file has never been run. ./make-secrets comes first.
name: dredge-advisor

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local
    options: { max-size: 10m, max-file: "3" }

services:
  advisor:
    <<: *service
    build: { context: ../.., dockerfile: deploy/docker/Dockerfile }
    init: true
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 20s
    tmpfs: [/tmp]
    ports: ["127.0.0.1:8080:8080"]
    secrets: [mqtt_password, influx_token]
    volumes:
      # The folder, as a mounted file stays the old one when an editor replaces it.
      - ./site:/etc/dredge-advisor:ro
      - state:/var/lib/dredge-advisor

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    ports: ["127.0.0.1:1883:1883"]
    secrets: [mosquitto_passwd]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ../mosquitto/dredge-advisor.acl:/mosquitto/config/dredge-advisor.acl:ro

  influxdb:
    <<: *service
    image: influxdb:2.7
    ports: ["127.0.0.1:8086:8086"]
    secrets: [influx_password, influx_admin_token]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD_FILE: /run/secrets/influx_password
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN_FILE: /run/secrets/influx_admin_token
      DOCKER_INFLUXDB_INIT_ORG: fleet
      DOCKER_INFLUXDB_INIT_BUCKET: dredge
      DOCKER_INFLUXDB_INIT_RETENTION: 52w
      INFLUXD_REPORTING_DISABLED: "true"
    volumes:
      - influx-data:/var/lib/influxdb2
      - influx-config:/etc/influxdb2

secrets:
  mqtt_password: { file: secrets/mqtt.password }
  mosquitto_passwd: { file: secrets/mosquitto.passwd }
  influx_password: { file: secrets/influx.password }
  influx_admin_token: { file: secrets/influx-admin.token }
  influx_token: { file: secrets/influx-write.token }

volumes:
  state:
  influx-data:
  influx-config:
