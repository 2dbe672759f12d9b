FROM python:3.13-slim-bookworm AS build
COPY pyproject.toml README.md scripts/pinned.txt /source/
COPY app /source/app
COPY assets /source/assets
COPY models /source/models
RUN python -m venv /opt/quadrat \
 && /opt/quadrat/bin/pip install --no-cache-dir --constraint /source/pinned.txt /source

FROM python:3.13-slim-bookworm
COPY --from=build /opt/quadrat /opt/quadrat
# Compiled in this stage, because Numba's cache records the times of the source files.
RUN NUMBA_CACHE_DIR=/opt/kernels /opt/quadrat/bin/python -m quadrat.app.live.warm_up \
 && chmod -R a+rX /opt/kernels \
 && useradd --system --uid 10001 --no-create-home quadrat
USER 10001
ENV PATH=/opt/quadrat/bin:$PATH NUMBA_CACHE_DIR=/tmp/kernels MPLCONFIGDIR=/tmp/matplotlib
EXPOSE 5006
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:5006/liveness', timeout=5)"]
# Numba reads a cache only where it can also write, and /tmp is writable in a read-only container.
ENTRYPOINT ["sh", "-c", "cp -Rn /opt/kernels /tmp/; exec quadrat serve --address 0.0.0.0 --no-browser \"$@\"", "quadrat"]
