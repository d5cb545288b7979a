nats: {max_bytes: 1MiB, max_age: 30000d}
profiles:
  i357: {method: i357}
  polls: {method: x147-thresholds, block: 1m}
  flr: {method: x147-flr}
  status: {method: x147-status}
  loopback: {method: x147-loopback}
  x137: {method: x137}
  e550: {method: e550}
  y1563: {method: y1563}
  g826: {method: g826}
  both: {bidirectional: true}
  totals: {method: x147-flr}
  sparse: {method: y1563}
  blind: {method: x147-flr}
  slow-totals: {method: x147-flr}
  retuned: {clr: 1%}
  sampled: {method: sampled}
  switched: {method: x147-status}
connections:
  - {match: i357, profile: i357}
  - {match: polls, profile: polls}
  - {match: flr, profile: flr}
  - {match: status, profile: status}
  - {match: loopback, profile: loopback}
  - {match: x137, profile: x137}
  - {match: e550, profile: e550}
  - {match: y1563, profile: y1563}
  - {match: g826, profile: g826}
  - {match: both, profile: both}
  - {match: totals, profile: totals}
  - {match: sparse, profile: sparse}
  - {match: blind, profile: blind}
  - {match: slow-totals, profile: slow-totals}
  - {match: retuned, profile: retuned}
  - {match: sampled, profile: sampled}
  - {match: switched, profile: switched}
  - {match: [delayed, earlier], profile: y1563}
  - {match: mended, profile: y1563, contract: gold}
contracts:
  gold: {currency: EUR, charge: 1000, credits: [{measure: downtime, steps: [{at_least: 10s, pay: {amount: 25}}]}, {measure: delay_mean, steps: [{above: 20ms, pay: {amount: 5}}]}]}
