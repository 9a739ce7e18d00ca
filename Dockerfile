FROM python:3.12.11-slim-bookworm AS build
# A C compiler, so that the detection engine is compiled.
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
WORKDIR /source
COPY . .
RUN python -m venv /opt/mulewatch \
    && /opt/mulewatch/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home mulewatch \
    && install --directory --owner mulewatch --group mulewatch /data
COPY --from=build /opt/mulewatch /opt/mulewatch
ENV PATH=/opt/mulewatch/bin:$PATH MULEWATCH_DATA_DIR=/data
USER 10001:10001
WORKDIR /data
ENTRYPOINT ["mulewatch"]
CMD ["--help"]
