nats: {max_bytes: 1MiB, max_age: 30000d}
profiles:
  default: {method: x147-status}
  flr: {method: x147-flr}
  atm: {method: i357}
connections:
  - {match: totals, profile: flr}
  - {match: atm, profile: atm}
