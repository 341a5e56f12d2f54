# docker build -t psfamsearch .
# docker run --rm -u "$(id -u)" -v "$PWD:/data" psfamsearch possum selftest
FROM python:3.12 AS build
COPY . /source
RUN pip wheel --no-deps --wheel-dir /wheels /source

FROM python:3.12-slim
RUN --mount=from=build,source=/wheels,target=/wheels \
    pip install --no-cache-dir "$(echo /wheels/*.whl)[workflow,genes,modules,parquet,plot]"
# Downloads and the cache outlive the container in the mounted folder.
ENV XDG_CACHE_HOME=/data/.cache XDG_DATA_HOME=/data/.local/share
WORKDIR /data
CMD ["possum", "--help"]
