# From the top folder of the project:
#
#     docker build -f docker/Dockerfile -t fetidp .
#     docker run --rm -v "$PWD:/data" --user "$(id -u)" fetidp        solves the Hertz case into ./hertz.out
#
# docs/clusters.md explains the build arguments.

# Debian 12, whose package names the stages below use.
ARG BASE=debian:bookworm-slim
# Any image with one Rust toolchain in /usr/local/rustup/toolchains.
ARG RUST=rust:1.95-slim-bookworm

FROM ${RUST} AS rust

FROM ${BASE} AS libraries
# openmpi or mpich.
ARG MPI=openmpi
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        "$([ "$MPI" = openmpi ] && echo openmpi-bin || echo "$MPI")" "libhdf5-$MPI-103-1" \
    && rm -rf /var/lib/apt/lists/*

FROM libraries AS build
ARG MPI=openmpi
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        build-essential ca-certificates libclang-dev "libhdf5-$MPI-dev" "lib$MPI-dev" pkg-config
COPY --from=rust /usr/local/rustup/toolchains/*/ /opt/rust/
WORKDIR /source
COPY Cargo.toml Cargo.lock ./
COPY benches benches
COPY configs configs
COPY crates crates
# "true" builds from the crates that are mounted at /root/.cargo/registry.
ARG CARGO_NET_OFFLINE=false
RUN PATH="/opt/rust/bin:$PATH" cargo build --release --locked --package fetidp \
    && install -s target/release/fetidp /usr/local/bin/ \
    && rm -rf target

FROM libraries
COPY --from=build /usr/local/bin/fetidp /usr/local/bin/
COPY configs /usr/share/fetidp
RUN useradd --create-home --uid 1000 fetidp && install -d -o fetidp -g fetidp /data
# A container may not read the memory of its other processes, which Open MPI would otherwise try.
ENV OMPI_MCA_btl_vader_single_copy_mechanism=none
USER fetidp
WORKDIR /data
CMD ["mpirun", "fetidp", "--config", "/usr/share/fetidp/hertz.toml"]
