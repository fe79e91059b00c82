ARG NODE_VERSION=26

FROM node:${NODE_VERSION}-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc tsconfig.json ./
COPY scripts scripts
COPY mappings mappings
COPY src src
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:${NODE_VERSION}-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN install -d -o node -g node /data
# A number, so that Kubernetes can verify runAsNonRoot. It is the image's user "node".
USER 1000:1000
WORKDIR /data
VOLUME /data
ENV NODE_ENV=production EC2_GATEWAY_HOST=0.0.0.0
EXPOSE 7080
HEALTHCHECK --interval=15s --timeout=5s --start-period=10s CMD ["node", "/app/dist/main.js", "healthcheck"]
ENTRYPOINT ["node", "/app/dist/main.js"]
CMD ["serve"]
