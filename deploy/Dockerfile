# From the top of the repository: docker build -f deploy/Dockerfile -t riffle .
FROM python:3.13-slim

# Kernels are compiled for this CPU level rather than for the machine that builds the image.
# On ARM, pass --build-arg CPU=generic.
ARG CPU=x86-64-v3
ENV NUMBA_CPU_NAME=$CPU NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR=/opt/kernels PATH=/opt/riffle/bin:$PATH

# A cached kernel records its source's time, which an image keeps only to the second.
RUN --mount=target=/source \
    python -m venv /opt/riffle \
    && pip install --no-cache-dir -c /source/constraints.txt "/source[avro]" \
    && find /opt/riffle/lib/*/site-packages/algorithms /opt/riffle/lib/*/site-packages/streams \
        -name '*.py' -exec touch -d @1000000000 {} + \
    && useradd --uid 10001 --create-home riffle \
    && install -d -o riffle /opt/kernels

USER 10001
WORKDIR /home/riffle
RUN riffle compile

ENV RIFFLE_HOST=0.0.0.0 RIFFLE_LOG_FORMAT=json
EXPOSE 6066
HEALTHCHECK --start-period=30s CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:6066/healthz', timeout=10)"]
ENTRYPOINT ["riffle"]
CMD ["worker"]
