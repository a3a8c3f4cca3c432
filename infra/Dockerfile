# Build from the project's root: docker build -f infra/Dockerfile -t galleon .
FROM denoland/deno:bin-2.9.6 AS deno

FROM debian:trixie-slim
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates ffmpeg python3 python3-pip python3-venv tini \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --create-home galleon \
 && install -d -o galleon -g galleon -m 700 /data /cache
COPY --from=deno /deno /usr/local/bin/deno

ENV DATA_DIR=/data CACHE_DIR=/cache DOWNLOADS_DIR=/data/downloads
ENV HTTP_HOST=0.0.0.0 HTTP_PORT=8420 DENO_NO_UPDATE_CHECK=1
WORKDIR /app
COPY deno.json deno.lock package.json main.ts LICENSE ./
COPY actors actors
COPY cli cli
COPY infra infra
COPY runtime runtime
COPY scripts/install_tools.ts scripts/

USER galleon
RUN deno install --frozen --entrypoint main.ts
# Galleon's own copy of yt-dlp, which it keeps up to date.
RUN deno run --frozen --allow-read --allow-write --allow-env --allow-net --allow-run --allow-sys scripts/install_tools.ts

VOLUME /data
EXPOSE 8420
ENTRYPOINT ["tini", "--", "deno", "run", "--cached-only", "--frozen", "--allow-read", "--allow-write", "--allow-env", "--allow-net", "--allow-run", "--allow-sys", "/app/main.ts"]
CMD ["start"]
