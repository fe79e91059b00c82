# Set CLOUDSTACK_ENDPOINT, CLOUDSTACK_KEY, CLOUDSTACK_SECRET and POSTGRES_PASSWORD, then:
#   docker compose -f deploy/compose.yaml up --build
name: ec2-gateway

services:
  gateway:
    build: ..
    environment:
      CLOUDSTACK_ENDPOINT: ${CLOUDSTACK_ENDPOINT:?}
      CLOUDSTACK_KEY: ${CLOUDSTACK_KEY:?}
      CLOUDSTACK_SECRET: ${CLOUDSTACK_SECRET:?}
      EC2_GATEWAY_DATABASE: postgres://gateway@database/gateway
      PGPASSWORD: ${POSTGRES_PASSWORD:?}
    ports:
      - 127.0.0.1:7080:7080
    depends_on:
      database:
        condition: service_healthy
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 35s

  database:
    image: postgres:17
    environment:
      POSTGRES_USER: gateway
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gateway]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  database:
