# From the top of the repository: docker build -f deploy/Dockerfile -t framewright .
FROM rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends libvulkan1 mesa-vulkan-drivers \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /source/target/release/framewright /usr/local/bin/
USER 65532
# Mount a project here. With none, the gallery is served.
WORKDIR /project
# Mesa keeps compiled shaders below XDG_CACHE_HOME.
ENV FRAMEWRIGHT_LISTEN=0.0.0.0:7420 XDG_CACHE_HOME=/tmp
EXPOSE 7420
ENTRYPOINT ["framewright"]
