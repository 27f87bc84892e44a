FROM python:3.11-slim-bookworm AS build

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements.lock ./
# The usual build of torch brings gigabytes of GPU libraries. The lock file pins the versions.
# hadolint ignore=DL3013
RUN python -m venv /opt/kneelab \
    && /opt/kneelab/bin/pip install --constraint requirements.lock --no-deps \
        --index-url https://download.pytorch.org/whl/cpu torch
COPY pyproject.toml README.md LICENSE ./
COPY dashboard dashboard
COPY db db
COPY processing processing
RUN /opt/kneelab/bin/pip install --constraint requirements.lock .

FROM python:3.11-slim-bookworm

RUN useradd --uid 10001 --create-home kneelab && install -d -o kneelab -g kneelab -m 700 /data
COPY --from=build /opt/kneelab /opt/kneelab
ENV PATH=/opt/kneelab/bin:$PATH KNEELAB_DB=/data/kneelab.duckdb PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["python", "-c", \
    "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050); c.request('GET', '/health'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["kneelab"]
CMD ["serve", "--host", "0.0.0.0", "--create-admin"]
