# A Prefect server, floorline's schedule and its desk. Both web interfaces are published on the host's loopback only.
services:
  server:
    build: .
    entrypoint: ["prefect", "server", "start", "--host", "0.0.0.0"]
    ports: ["127.0.0.1:4200:4200"]
    environment:
      PREFECT_UI_API_URL: /api
      PREFECT_SERVER_API_AUTH_STRING: # Taken from your shell, if it is set there.
      PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE: "500"
      PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE: "500"
      PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL: "1"
    volumes: ["prefect:/data"]
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 10s
      start_period: 60s
    restart: unless-stopped

  scheduler:
    build: .
    command: ["serve"]
    init: true
    environment:
      PREFECT_API_URL: http://server:4200/api
      PREFECT_API_AUTH_STRING:
      FLOORLINE_VOLATILITY_TOKEN:
      FLOORLINE_WEBHOOK_URL:
      # For a warehouse in a bucket, also add --warehouse and its address to the command.
      AWS_ACCESS_KEY_ID:
      AWS_SECRET_ACCESS_KEY:
      AWS_REGION:
      AWS_ENDPOINT_URL:
      HTTP_PROXY: ${HTTP_PROXY:-${http_proxy:-}}
      HTTPS_PROXY: ${HTTPS_PROXY:-${https_proxy:-}}
      NO_PROXY: server,127.0.0.1,localhost,${NO_PROXY:-${no_proxy:-}}
      # Paths inside the container, such as /data/company.pem.
      REQUESTS_CA_BUNDLE:
      SSL_CERT_FILE:
    volumes: ["floorline:/data"]
    depends_on:
      server: { condition: service_healthy }
    restart: unless-stopped

  # It needs an account: docker compose run --rm desk user add NAME --role desk
  desk:
    build: .
    command: ["desk", "--host", "0.0.0.0", "--port", "8400"]
    init: true
    ports: ["127.0.0.1:8400:8400"]
    environment:
      # For a warehouse in a bucket, also add --warehouse and its address to the command.
      AWS_ACCESS_KEY_ID:
      AWS_SECRET_ACCESS_KEY:
      AWS_REGION:
      AWS_ENDPOINT_URL:
    volumes: ["floorline:/data"]
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8400/health')"]
      interval: 30s
      start_period: 30s
    restart: unless-stopped

volumes:
  prefect:
  floorline:
