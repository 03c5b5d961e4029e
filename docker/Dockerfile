# From the top of the checkout: docker build -f docker/Dockerfile -t sv-ied .
# Any Debian or Ubuntu whose python3 is 3.11 or later will do.
ARG BASE=debian:bookworm-slim

FROM $BASE AS runtime
RUN apt-get update \
 && apt-get install -y --no-install-recommends libcap2-bin python3 \
 && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

FROM runtime AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev python3-dev python3-pip python3-venv
COPY . /source
# Plotly is there for its script alone, so its many modules are not compiled.
RUN gcc -O2 -s -o /launcher /source/docker/launcher.c \
 && python3 -m venv --without-pip /opt/sv-ied \
 && pip --python /opt/sv-ied/bin/python install --no-cache-dir --no-compile /source \
 && python3 -m compileall -q -j 0 -x '/(plotly|tests)/' /opt/sv-ied/lib
# What the test LAN plays: load, then a fault. The empty table makes the relay listen to `ied breaker`.
ARG CASE=standard_1_terminal-fault_002
WORKDIR /example
RUN /opt/sv-ied/bin/ied study --scheme adaptive --case $CASE --export /tmp/case \
 && for suffix in cfg dat toml; do install -m 644 /tmp/case/$CASE.$suffix fault.$suffix; done \
 && printf '\n[breaker]\n' >> fault.toml

FROM runtime
COPY --from=build /opt/sv-ied /opt/sv-ied
COPY --from=build /example /usr/share/sv-ied
COPY --from=build /launcher /usr/local/bin/ied
RUN setcap cap_net_raw,cap_sys_nice,cap_ipc_lock,cap_net_bind_service=p /usr/local/bin/ied \
 && useradd --uid 10102 --user-group --no-log-init --home-dir /var/lib/sv-ied --shell /usr/sbin/nologin ied \
 && install -d -o ied -g ied /var/lib/sv-ied
USER 10102:10102
WORKDIR /var/lib/sv-ied
ENTRYPOINT ["/usr/local/bin/ied"]
CMD ["demo"]
