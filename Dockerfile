FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_HOME=/data/.prefect \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/tmp/prefect-ui \
    FLOORLINE_CACHE=/data/.cache/floorline \
    NUMBA_CACHE_DIR=/data/.cache/numba \
    MPLCONFIGDIR=/data/.cache/matplotlib

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt "/src[cloud,dask]" \
    && useradd --create-home --uid 1000 floorline \
    && install -d -o floorline -g floorline /data

USER floorline
# The settings, the catalogue and the warehouse (floorline-data) all live here.
WORKDIR /data
VOLUME /data
ENTRYPOINT ["floorline"]
CMD ["--help"]
