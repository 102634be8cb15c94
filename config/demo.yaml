# The demo's radio: 40 Mbit/s within 90 m, and half a second to connect.
format_version: 1
radio:
  range_m: 90
  max_rate_bps: 40000000
  setup_s: 0.5
  dwell_margin_s: 0.5
hover:
  until_upload: true
