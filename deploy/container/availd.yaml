data_dir: /var/lib/availd
http: {listen: "0.0.0.0:9357"}
# compose.yaml publishes this port on the host's loopback only. Before you widen that, see docs/how-to/security.md.
nats: {listen: "0.0.0.0:4222", allow_anonymous: true}
