# Built by the Supervisor, from the folder that pack.sh makes. Home Assistant's own base images are Alpine, for which
# LiteRT has no wheels.
FROM docker.io/library/python:3.12-slim-bookworm
ARG BUILD_VERSION
ARG BUILD_ARCH
LABEL io.hass.type="addon" io.hass.version="${BUILD_VERSION}" io.hass.arch="${BUILD_ARCH}"
COPY source /source
RUN pip install --no-cache-dir /source && rm -r /source
CMD ["edge-ocr", "add-on"]
