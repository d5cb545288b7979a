# Every key is optional. /usr/share/doc/availd/configs has commented examples.
# After a change: systemctl reload availd
data_dir: /var/lib/availd
timezone: UTC

# probes:
#   - {name: paris, target: 192.0.2.1}
