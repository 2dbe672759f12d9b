services:
  quadrat:
    build: .
    command: ["--allow-origin", "${QUADRAT_HOST:-localhost:5006}"]
    environment:
      QUADRAT_PASSWORD: ${QUADRAT_PASSWORD:-}
    ports: ["5006:5006"]
    read_only: true
    tmpfs: ["/tmp"]
    restart: unless-stopped
