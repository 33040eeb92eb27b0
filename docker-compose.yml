# One container per participant. docs/containers.md explains the variables.
#
#   HEATSEAM_USER=$(id -u):$(id -g) HEATSEAM_CASE=tutorials/heated-plate docker compose up

x-participant: &participant
  build:
    context: .
    args:
      EXTRAS: "${HEATSEAM_EXTRAS:-precice}"
  platform: linux/amd64 # the only one that the base image is made for
  init: true # process 1 would ignore signals while preCICE waits
  user: "${HEATSEAM_USER:-1000:1000}"
  working_dir: /work
  environment:
    HEATSEAM_NETWORK: eth0
    HEATSEAM_RANKS: "${HEATSEAM_RANKS:-}"
  shm_size: 1g # ranks talk through shared memory
  networks: [coupling]
  volumes:
    - "${HEATSEAM_FOLDER:-.}:/work"
    - compiled:/var/cache/heatseam

# -P makes Python use the installed packages, even if the folder is a checkout.
services:
  fluid:
    <<: *participant
    command: >-
      python -P -m fluid_participant "${HEATSEAM_CASE:-tutorials/quench-plate}"
      ${HEATSEAM_OPTIONS:-}
  solid:
    <<: *participant
    command: >-
      python -P -m solid_participant "${HEATSEAM_CASE:-tutorials/quench-plate}"
      ${HEATSEAM_OPTIONS:-}

networks:
  coupling:
    internal: true

volumes:
  compiled: {}
