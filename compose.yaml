services:
  quadrat:
    build:
      context: .
      pull: true  # the newest patch of the image's Python
    environment:
      QUADRAT_PASSWORD: ${QUADRAT_PASSWORD:-}
      QUADRAT_COOKIE_SECRET: ${QUADRAT_COOKIE_SECRET:-}
    ports: ["5006:5006"]
    read_only: true
    tmpfs: ["/tmp"]
    restart: unless-stopped
