# The server as a container. See docs/production.md.
# With Podman or Buildah, build with --format docker, or the image has no health check.

# Any Debian image with Node.js and npm.
ARG BASE=docker.io/library/node:24-bookworm-slim

FROM ${BASE} AS build
RUN apt-get update && apt-get install -y --no-install-recommends tini
WORKDIR /opt/narthex
COPY package.json package-lock.json ./
# Version 13 of the SQLite driver comes with its binary. Where it does not run, as on Node 20, version 12 is set up. The
# compiler is for that one, in case no binary can be downloaded.
RUN npm ci --ignore-scripts \
  && if ! node -e 'new (require("better-sqlite3-13"))(":memory:")' 2>/dev/null; then \
    apt-get install -y --no-install-recommends g++ make python3 && JOBS=max npm rebuild better-sqlite3; \
  fi
COPY . .
RUN npm run build \
  && npm prune --omit=dev --omit=peer --ignore-scripts \
  && rm -r node_modules/better-sqlite3*/deps node_modules/better-sqlite3*/src \
  && find node_modules/better-sqlite3* -type f \( -path '*/build/*' -o -path '*/prebuilds/*' \) \
    ! -name better_sqlite3.node ! -name "linux-$(node -p process.arch).node" -delete

FROM ${BASE}
COPY --from=build /usr/bin/tini-static /usr/local/bin/tini
COPY --from=build /opt/narthex/package.json /opt/narthex/LICENSE /opt/narthex/
COPY --from=build /opt/narthex/node_modules /opt/narthex/node_modules
COPY --from=build /opt/narthex/dist /opt/narthex/dist
RUN chmod +x /opt/narthex/dist/cli/main.js \
  && ln -s /opt/narthex/dist/cli/main.js /usr/local/bin/narthex \
  && useradd --uid 10001 --user-group --home-dir /var/lib/narthex narthex \
  && install -d -o narthex -g narthex -m 700 /var/lib/narthex

ENV NODE_ENV=production NARTHEX_HOST=0.0.0.0
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
# Holds .env, and data/ with the SQLite database and its key.
WORKDIR /var/lib/narthex
VOLUME /var/lib/narthex
EXPOSE 3000
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["narthex", "health"]
# As process 1, Node would ignore SIGTERM and Ctrl-C until the server is up, and in every other command.
ENTRYPOINT ["tini", "--", "narthex"]
CMD ["serve"]
