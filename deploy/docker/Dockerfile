# UNTESTED: this image has never been built. The context is the repository's root.
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY advisor advisor
COPY drivers drivers
COPY simulator simulator
RUN python -m venv /opt/dredge-advisor \
    && /opt/dredge-advisor/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --system --uid 10001 --groups dialout dredge-advisor \
    && install --directory --owner dredge-advisor /var/lib/dredge-advisor
COPY --from=build /opt/dredge-advisor /opt/dredge-advisor
ENV PATH=/opt/dredge-advisor/bin:$PATH
USER dredge-advisor
WORKDIR /var/lib/dredge-advisor
EXPOSE 8080
HEALTHCHECK --interval=15s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/healthz', timeout=5)"]
ENTRYPOINT ["dredge-advisor"]
CMD ["run", "--site", "/etc/dredge-advisor/site.toml"]
