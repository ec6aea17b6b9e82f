# From the repository's root: docker build -f deploy/Dockerfile -t inkdex .
FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/inkdex && /opt/inkdex/bin/pip install --no-cache-dir --constraint constraints.txt .
# Any value leaves out what only `train` and `evaluate` need.
ARG SLIM=""
RUN if [ -n "$SLIM" ]; then /opt/inkdex/bin/pip uninstall --yes --requirement deploy/not-for-workers.txt; fi

FROM python:3.11-slim
# Debian's names for more of Tesseract's packs, such as "tesseract-ocr-kor tesseract-ocr-rus".
ARG LANGUAGE_PACKAGES=""
# For pages that JavaScript builds. Empty leaves the browser out.
ARG BROWSER="chromium"
RUN if [ -n "$LANGUAGE_PACKAGES$BROWSER" ]; then \
        apt-get update && apt-get install -y --no-install-recommends $LANGUAGE_PACKAGES $BROWSER \
        && rm -rf /var/lib/apt/lists/*; \
    fi \
    && useradd --uid 10001 --create-home inkdex
COPY --from=build /opt/inkdex /opt/inkdex
ENV PATH=/opt/inkdex/bin:$PATH INKDEX_LOG_FORMAT=json
USER 10001
WORKDIR /home/inkdex
EXPOSE 8765
ENTRYPOINT ["inkdex"]
CMD ["worker"]
