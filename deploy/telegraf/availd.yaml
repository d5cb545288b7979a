# Reads what the Telegraf files beside it send.
inputs:
  - measurement: interface
    conn: "if/{device}/{ifName}"
    status:
      from: ifOperStatus
      active: [up(1)]
      # None of these passes traffic, though the port is meant to.
      inactive: [down(2), testing(3), notPresent(6), lowerLayerDown(7)]
      # if-mib.conf writes "shut". A dormant port waits to be needed, as a dial backup does.
      disabled: [shut, dormant(5)]
      unknown: [unknown(4)]
  - measurement: pvc
    conn: "pvc/{device}/{frCircuitIfIndex}/{frCircuitDlci}"
    status:
      from: frCircuitState
      active: [active(2)]
      inactive: [inactive(3)]
      # The circuit was deleted, and the MIB does not say whether that was meant.
      unknown: [invalid(1)]
  - measurement: ping
    conn: "ping/{url}"
    # Telegraf gives only the mean delay of a round, which stands for all its answers.
    fields: {sent: packets_transmitted, received: packets_received, delay_ms: average_response_ms}
    # The code decides only a round that counted no probes. Without the script
    # in ping.conf, 2 is all that Telegraf sends when there is no route.
    status: {from: result_code, active: [0], inactive: [2], unknown: [1]}

profiles:
  # After three missed polls, time is unobserved.
  polled: {method: x147-status, max_silence: 35s}
  # Each round of probes stands for the seconds up to the next.
  pinged: {method: sampled}

connections:
  - {match: ["if/*", "pvc/*"], profile: polled}
  - {match: "ping/*", profile: pinged}
