services:
  quadrat:
    build: .
    environment:
      QUADRAT_PASSWORD: ${QUADRAT_PASSWORD:-}
    ports: ["5006:5006"]
    read_only: true
    tmpfs: ["/tmp"]
    restart: unless-stopped
