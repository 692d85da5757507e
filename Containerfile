# snpdex and its workflow. From the top of the checkout:
#   podman build -t snpdex .
#   podman run --rm -v "$PWD:/work" snpdex snpdex --help
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
WORKDIR /source
COPY . .
RUN bash -c 'source scripts/setup.sh && need dpkg-dev file && build all -DSNPDEX_TESTS=OFF' \
    && cd build && cpack -G DEB

FROM ${BASE}
COPY --from=build /source/build/*.deb /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends /tmp/*.deb snakemake \
    && rm -rf /tmp/*.deb /var/lib/apt/lists/* /var/cache/apt/*
COPY data /usr/share/snpdex/demo
WORKDIR /work
CMD ["snpdex", "--help"]
