# A test LAN: docker compose -f docker/compose.yaml up --build
# The front panel is at http://127.0.0.1:10180/ and MMS at 127.0.0.1:10102.
name: sv-ied

x-device: &device
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      BASE: ${BASE:-debian:bookworm-slim}
  read_only: true
  cap_drop: [ALL]
  networks: [process]
  restart: on-failure

services:
  relay:
    <<: *device
    command: >-
      run /usr/share/sv-ied/fault.toml --interface process0 --state /var/lib/sv-ied
      --mms 0.0.0.0:10102 --web 0.0.0.0:10180 --allow 172.31.87.1
    cap_add: [NET_RAW, SYS_NICE, IPC_LOCK]
    networks: [process, station]
    ports:
      - 127.0.0.1:10102:10102
      - 127.0.0.1:10180:10180
    volumes:
      - state:/var/lib/sv-ied

  merging-units:
    <<: *device
    command: inject /usr/share/sv-ied/fault.cfg --interface process0 --repeat 0 --breaker
    cap_add: [NET_RAW, SYS_NICE]

  breaker:
    <<: *device
    command: breaker --interface process0 --reclose-s 10
    cap_add: [NET_RAW]

networks:
  process:
    internal: true
    driver_opts:
      # Which of a container's two networks becomes eth0 is not defined, so this one gets its own name.
      com.docker.network.container_iface_prefix: process
  # An internal network cannot publish ports. The host's clients arrive from the gateway, hence --allow.
  station:
    ipam:
      config:
        - subnet: 172.31.87.0/29
          gateway: 172.31.87.1

volumes:
  state:
