# The experiments of Liu, Wang, Bai and Dai (2018). The paper gives no packet length: 1 MB is ours.
flight:
  altitude_m: 50
  speed_mps: 20
  motion: constant
  delivery: overhead
  wind_speed_mps: 0
  max_airspeed_mps: none
  drag_per_s: none
  endurance_s: none
  max_range_m: none
  follow_ground: false
radio:
  bandwidth_hz: 5000000
  reference_gain_db: -60
  noise_dbm: -110
  tx_power_w: 0.1
  data_bytes: 1000000
  efficiency: 1
  max_rate_bps: none
  setup_s: 0
  dwell_margin_s: 0
  range_margin_m: 0
hover:
  until_upload: false
