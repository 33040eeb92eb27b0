# The base is Ubuntu 24.04 with libprecice, its headers and Open MPI, but no pip and no bindings.
ARG PRECICE_VERSION=3.4.1
FROM precice/precice:${PRECICE_VERSION}

# pyprecice has no wheels: pip compiles it, and finds libprecice through pkg-config.
# Nor has PETSc, which the extra `mpi` compiles against the image's Open MPI.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        g++ liblapack-dev libopenmpi-dev make pkg-config python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*
RUN python3 -m venv /opt/heatseam
ENV PATH=/opt/heatseam/bin:$PATH

ARG EXTRAS=precice
COPY . /usr/src/heatseam
RUN PETSC_CONFIGURE_OPTIONS="--with-fc=0 --with-debugging=0" \
    pip install --no-cache-dir "/usr/src/heatseam[${EXTRAS}]" \
    && python -c "import precice" \
    && heatseam --version

# A container runs as the host's user, who has no home here and cannot write to the install.
# Each user gets a private folder within this one.
RUN install --directory --mode=1777 /var/cache/heatseam
ENV HOME=/tmp NUMBA_CACHE_DIR=/var/cache/heatseam PYTHONUNBUFFERED=1

USER precice
WORKDIR /work
CMD ["heatseam", "--help"]
