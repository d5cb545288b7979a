# The life of each circuit. A filled cell of the inventory overrides the first
# rule that matches the row's name, and its other columns are labels.

timezone: Europe/Paris           # of the dates, here and in the inventory
inventory: circuits.csv          # or an .xlsx workbook; read again on SIGHUP

connections:
  - match: "*"
    via: uplink                  # while that is down, the others' outages are unobserved
    objective:
      - 99.5%
      - {since: 2026-04-01, availability: 99.9%}

maintenance:
  - {weekly: ["Sun 01:00-03:00"], start: 2026-03-15, reason: agreed window, ticket: CHG-7}
