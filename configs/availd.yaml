# The keys of the daemon, at their defaults. All are optional.
# For TLS, users and logins, see docs/how-to/security.md.
# Check a file with: availd check --config FILE

data_dir: availd-data          # relative to the working directory
timezone: UTC                  # of calendar periods, dates and weekly windows
partitions: [main]             # one stream and one engine each

http:
  listen: 127.0.0.1:9357
  # web_config_file: web.yml   # TLS and passwords

nats:
  listen: 127.0.0.1:4222       # the embedded server
  sync: periodic               # or always: on disk before it is acknowledged
  max_age: 24h                 # how long the log keeps a message
  # max_bytes: 8GiB            # default: that, or a quarter of the server's room if less
  # url: nats://bus.example.net:4222   # an outside server, in place of listen and sync
  # replicas: 3                # copies of each stream, on a cluster

# probes:                      # see docs/how-to/probes.md, and beside it snmp.md and webhooks.md
#   - {name: paris, target: 192.0.2.1}

metrics:
  periods: [month, total]      # of the ratio and MTBO gauges

max_future: 60s                # how far a record may run ahead of its arrival
max_connections: 2000000

profiles:
  default:                     # for connections that no rule gives another
    # method: i357             # with none, it is i357 unless a feed advises another
    lateness: 2s
